// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/* Shows the card's BAR and INTx as a platform device, since the guest has no device tree. */

#include <linux/dma-mapping.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/platform_device.h>

static int shim_show(struct pci_dev *pdev)
{
	const struct resource resources[] = {
		DEFINE_RES_MEM(pci_resource_start(pdev, 0), 0x100),
		DEFINE_RES_IRQ(pdev->irq),
	};
	const struct platform_device_info info = {
		.name = "jpegchip",
		.res = resources,
		.num_res = ARRAY_SIZE(resources),
		.dma_mask = DMA_BIT_MASK(32),
	};
	struct platform_device *shown = platform_device_register_full(&info);

	pci_set_drvdata(pdev, shown);

	return PTR_ERR_OR_ZERO(shown);
}

static int shim_probe(struct pci_dev *pdev, const struct pci_device_id *id)
{
	pci_set_master(pdev);

	return pcim_enable_device(pdev) ?: shim_show(pdev);
}

static void shim_remove(struct pci_dev *pdev)
{
	platform_device_unregister(pci_get_drvdata(pdev));
}

static struct pci_driver shim_driver = {
	.name = KBUILD_MODNAME,
	.probe = shim_probe,
	.remove = shim_remove,
};
module_pci_driver(shim_driver);

MODULE_DESCRIPTION("Shows the jpegchip card as a platform device");
MODULE_LICENSE("GPL");
