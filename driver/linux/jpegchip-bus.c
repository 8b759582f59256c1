// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/* Finds the chip on PCI, or as a platform device. */

#include <linux/clk.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/platform_device.h>

#include "jpegchip-driver.h"

/* Those of the virtual card. They are not registered. */
#define JPEGCHIP_PCI_VENDOR	0x1234
#define JPEGCHIP_PCI_DEVICE	0x4a50

#define JPEGCHIP_REGISTER_BYTES	256

static int jpegchip_pci_probe(struct pci_dev *pdev, const struct pci_device_id *id)
{
	int ret;

	if (pci_resource_len(pdev, 0) < JPEGCHIP_REGISTER_BYTES)
		return -ENODEV;

	ret = pcim_enable_device(pdev);
	if (ret)
		return ret;

	ret = pcim_iomap_regions(pdev, BIT(0), JPEGCHIP_NAME);
	if (ret)
		return ret;

	ret = pci_alloc_irq_vectors(pdev, 1, 1, PCI_IRQ_ALL_TYPES);
	if (ret < 0)
		return dev_err_probe(&pdev->dev, ret, "no interrupt\n");

	pci_set_master(pdev);

	return jpegchip_probe(&pdev->dev, pcim_iomap_table(pdev)[0], pci_irq_vector(pdev, 0));
}

static void jpegchip_pci_remove(struct pci_dev *pdev)
{
	jpegchip_remove(&pdev->dev);
}

static const struct pci_device_id jpegchip_pci_ids[] = {
	{ PCI_DEVICE(JPEGCHIP_PCI_VENDOR, JPEGCHIP_PCI_DEVICE) },
	{ }
};
MODULE_DEVICE_TABLE(pci, jpegchip_pci_ids);

static struct pci_driver jpegchip_pci_driver = {
	.name = JPEGCHIP_NAME,
	.id_table = jpegchip_pci_ids,
	.probe = jpegchip_pci_probe,
	.remove = jpegchip_pci_remove,
};

static int jpegchip_platform_probe(struct platform_device *pdev)
{
	void __iomem *regs;
	struct clk *clk;
	int irq;

	regs = devm_platform_ioremap_resource(pdev, 0);
	if (IS_ERR(regs))
		return PTR_ERR(regs);

	irq = platform_get_irq(pdev, 0);
	if (irq < 0)
		return irq;

	clk = devm_clk_get_optional_enabled(&pdev->dev, NULL);
	if (IS_ERR(clk))
		return dev_err_probe(&pdev->dev, PTR_ERR(clk), "no clock\n");

	return jpegchip_probe(&pdev->dev, regs, irq);
}

static int jpegchip_platform_remove(struct platform_device *pdev)
{
	jpegchip_remove(&pdev->dev);

	return 0;
}

static const struct of_device_id jpegchip_of_ids[] = {
	{ .compatible = "jpegchip,codec" },
	{ }
};
MODULE_DEVICE_TABLE(of, jpegchip_of_ids);

static struct platform_driver jpegchip_platform_driver = {
	.driver = {
		.name = JPEGCHIP_NAME,
		.of_match_table = jpegchip_of_ids,
	},
	.probe = jpegchip_platform_probe,
	.remove = jpegchip_platform_remove,
};

static int __init jpegchip_init(void)
{
	int ret;

	ret = platform_driver_register(&jpegchip_platform_driver);
	if (ret)
		return ret;

	ret = pci_register_driver(&jpegchip_pci_driver);
	if (ret)
		platform_driver_unregister(&jpegchip_platform_driver);

	return ret;
}
module_init(jpegchip_init);

static void __exit jpegchip_exit(void)
{
	pci_unregister_driver(&jpegchip_pci_driver);
	platform_driver_unregister(&jpegchip_platform_driver);
}
module_exit(jpegchip_exit);

MODULE_DESCRIPTION("V4L2 driver for the jpegchip JPEG codec");
MODULE_LICENSE("GPL");
