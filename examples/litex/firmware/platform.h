/* What the firmware needs of the SoC. */
#ifndef PLATFORM_H
#define PLATFORM_H

#include "jpegchip_driver.h"

extern const struct jpegchip_bus platform_bus;
extern volatile uint32_t platform_interrupts; /* how many of the chip's have been taken */

void platform_start(void);
uint8_t platform_receive(void);
void platform_send(const void *data, size_t size);
/* Call it before reading what the chip has written. */
void platform_drop_cache(void);

#endif
