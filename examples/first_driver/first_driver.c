// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/*
 * The least that a driver for the card does: registers, DMA and an interrupt.
 * It runs one job, a descriptor of zeros, which every chip refuses.
 */

#include <linux/completion.h>
#include <linux/dma-mapping.h>
#include <linux/interrupt.h>
#include <linux/module.h>
#include <linux/pci.h>

#include "jpegchip.h"

static char *mistake = "";
module_param(mistake, charp, 0444);
MODULE_PARM_DESC(mistake, "One to make on purpose: master, address or direction");

static void __iomem *regs;
static DECLARE_COMPLETION(ended);

static irqreturn_t first_irq(int irq, void *data)
{
	u32 status = readl(regs + JPEGCHIP_IRQ_STATUS);

	if (!status)
		return IRQ_NONE;
	writel(status, regs + JPEGCHIP_IRQ_STATUS);
	complete(&ended);

	return IRQ_HANDLED;
}

/* Says whether the interrupt came. */
static bool first_run(dma_addr_t ring)
{
	writel(ring, regs + JPEGCHIP_RING_BASE);
	writel(0, regs + JPEGCHIP_RING_SIZE);
	writel(JPEGCHIP_IRQ_STATUS_DONE | JPEGCHIP_IRQ_STATUS_HALTED, regs + JPEGCHIP_IRQ_MASK);
	writel(JPEGCHIP_CONTROL_ENABLE, regs + JPEGCHIP_CONTROL);
	writel(1, regs + JPEGCHIP_RING_TAIL);

	return wait_for_completion_timeout(&ended, 60 * HZ);
}

static int first_probe(struct pci_dev *pdev, const struct pci_device_id *id)
{
	enum dma_data_direction way = DMA_BIDIRECTIONAL;
	struct device *dev = &pdev->dev;
	dma_addr_t ring;
	__le32 *job;
	bool woken;
	int ret;

	ret = pcim_enable_device(pdev) ?: pcim_iomap_regions(pdev, BIT(0), KBUILD_MODNAME);
	if (ret)
		return ret;
	regs = pcim_iomap_table(pdev)[0];
	if (readl(regs + JPEGCHIP_IDENTITY) != JPEGCHIP_IDENTITY_MAGIC_VALUE)
		return -ENODEV;

	/* MSI is a write to memory too, so INTx it is: that comes even after a mistake. */
	ret = devm_request_irq(dev, pdev->irq, first_irq, IRQF_SHARED, KBUILD_MODNAME, pdev);
	if (ret)
		return ret;

	if (strcmp(mistake, "master"))
		pci_set_master(pdev);
	if (!strcmp(mistake, "direction"))
		way = DMA_TO_DEVICE;

	job = (__le32 *)devm_get_free_pages(dev, GFP_KERNEL | __GFP_ZERO, 0);
	if (!job)
		return -ENOMEM;
	ring = dma_map_single(dev, job, PAGE_SIZE, way);
	if (dma_mapping_error(dev, ring))
		return -ENOMEM;

	woken = first_run(strcmp(mistake, "address") ? ring : virt_to_phys(job));
	writel(JPEGCHIP_CONTROL_SOFT_RESET, regs + JPEGCHIP_CONTROL);
	dma_unmap_single(dev, ring, PAGE_SIZE, way);

	dev_info(dev, "the job's status is 0x%02x\n", le32_to_cpu(job[JPEGCHIP_JOB_RESULT / 4]));

	return woken ? 0 : -ETIMEDOUT;
}

static const struct pci_device_id first_ids[] = {
	{ PCI_DEVICE(0x1234, 0x4a50) },
	{ }
};

static struct pci_driver first_driver = {
	.name = KBUILD_MODNAME,
	.id_table = first_ids,
	.probe = first_probe,
};
module_pci_driver(first_driver);

MODULE_DESCRIPTION("A first driver for the jpegchip card");
MODULE_LICENSE("GPL");
