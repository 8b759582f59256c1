/* The SDRAM, the UART and the library's bus, on a LiteX SoC with a VexRiscv. */
#include "platform.h"

#include <generated/csr.h>
#include <generated/mem.h>
#include <generated/sdram_phy.h>
#include <irq.h>

enum { UART_RECEIVED = 2, CYCLES_IN_A_SPIN = 8 };

volatile uint32_t platform_interrupts;

typedef uint32_t __attribute__((may_alias)) word;

/* The compiler calls these two for structures. */
void *memcpy(void *to, const void *from, size_t size) {
    size_t done = 0;
    if (((uintptr_t)to | (uintptr_t)from) % 4 == 0)
        for (; size - done >= 4; done += 4) ((volatile word *)to)[done / 4] = ((const word *)from)[done / 4];
    for (; done < size; done++) ((volatile uint8_t *)to)[done] = ((const uint8_t *)from)[done];
    return to;
}

void *memset(void *to, int value, size_t size) {
    size_t done = 0;
    if ((uintptr_t)to % 4 == 0)
        for (; size - done >= 4; done += 4) ((volatile word *)to)[done / 4] = (uint8_t)value * 0x01010101u;
    for (; done < size; done++) ((volatile uint8_t *)to)[done] = (uint8_t)value;
    return to;
}

/* SDR SDRAM needs no more than this. Real DDR3 would need the BIOS's calibration. */
void platform_start(void) {
    sdram_dfii_control_write(DFII_CONTROL_CKE | DFII_CONTROL_ODT | DFII_CONTROL_RESET_N);
    init_sequence();
    sdram_dfii_control_write(DFII_CONTROL_SEL);
    irq_setmask(0);
    irq_setie(1);
}

uint8_t platform_receive(void) {
    while (uart_rxempty_read()) {}
    uint8_t byte = (uint8_t)uart_rxtx_read();
    uart_ev_pending_write(UART_RECEIVED);
    return byte;
}

void platform_send(const void *data, size_t size) {
    for (const uint8_t *byte = data; size--; uart_rxtx_write(*byte++))
        while (uart_txfull_read()) {}
}

/* The data cache writes through, so there is never anything to flush. */
void platform_drop_cache(void) {
    flush_cpu_dcache();
    __asm__ volatile("" ::: "memory");
}

static uint32_t read_register(void *base, uint32_t offset) { return ((volatile uint32_t *)base)[offset / 4]; }

static void write_register(void *base, uint32_t offset, uint32_t value) {
    __asm__ volatile("" ::: "memory");
    ((volatile uint32_t *)base)[offset / 4] = value;
}

static void read_memory(void *base, uint32_t address, void *data, size_t size) {
    (void)base;
    platform_drop_cache();
    memcpy(data, (const void *)(uintptr_t)address, size);
}

static void write_memory(void *base, uint32_t address, const void *data, size_t size) {
    (void)base;
    memcpy((void *)(uintptr_t)address, data, size);
}

/* The interrupt is a level, which stays high until the library has cleared it. So mask it. */
void isr(void) {
    irq_setmask(0);
    platform_interrupts++;
}

static void wait_interrupt(void *base, uint32_t cycles) {
    (void)base;
    uint32_t before = platform_interrupts;
    irq_setmask(1u << JPEGCHIP_INTERRUPT);
    for (uint32_t spins = cycles / CYCLES_IN_A_SPIN; spins && platform_interrupts == before; spins--) {}
    irq_setmask(0);
}

const struct jpegchip_bus platform_bus = {
    (void *)JPEGCHIP_BASE, read_register, write_register, read_memory, write_memory, wait_interrupt,
};
