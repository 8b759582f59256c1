/* The firmware runs from ROM, with its data and stack in SRAM. The symbols are those of LiteX's crt0.S. */
INCLUDE generated/regions.ld
ENTRY(_start)

SECTIONS {
    .text : { KEEP(*(.text)) *(.text.*) } > rom
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); } > rom
    .data : ALIGN(4) { _fdata = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); _edata = .; } > sram AT > rom
    .bss : ALIGN(4) { _fbss = .; *(.sbss .sbss.* .bss .bss.*) . = ALIGN(4); _ebss = .; } > sram
}

_fdata_rom = LOADADDR(.data);
_fstack = ORIGIN(sram) + LENGTH(sram);
ASSERT(_start == ORIGIN(rom), "crt0.S must be linked first")
