# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause OR Apache-2.0)
%YAML 1.2
---
$id: http://devicetree.org/schemas/media/jpegchip,codec.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: jpegchip JPEG codec

maintainers: []

description:
  A JPEG decoder and encoder with a register port, a DMA master with addresses
  of 32 bits, and a level-triggered interrupt. Its registers state its version
  and what it was built with, so every build has the same compatible.

properties:
  compatible:
    const: jpegchip,codec

  reg:
    maxItems: 1

  interrupts:
    maxItems: 1

  clocks:
    maxItems: 1

  iommus:
    maxItems: 1

  dma-coherent: true

required:
  - compatible
  - reg
  - interrupts

additionalProperties: false

examples:
  - |
    #include <dt-bindings/interrupt-controller/irq.h>

    video-codec@40000000 {
        compatible = "jpegchip,codec";
        reg = <0x40000000 0x100>;
        interrupts = <5 IRQ_TYPE_LEVEL_HIGH>;
        clocks = <&codec_clock>;
    };
