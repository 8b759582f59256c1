/* Receives a TIFF on the UART into the SDRAM, has the chip decode it there, and sends the pixels back.
 *
 * A request and a reply each begin with their length, in four bytes, lowest first. A reply is a line of
 * figures and then PNM pictures, or a line alone that says what went wrong.
 */
#include <generated/mem.h>

#include "picture.h"
#include "platform.h"

enum { RING_ORDER = 3, FILE_OFFSET = JPEGCHIP_RING_BYTES(RING_ORDER) };

struct text {
    char characters[160];
    uint32_t length;
};

static void add(struct text *text, const char *words) {
    while (*words && text->length < sizeof text->characters) text->characters[text->length++] = *words++;
}

static void add_number(struct text *text, const char *before, uint32_t value) {
    char digits[11] = {0}, *digit = digits + 10;
    do *--digit = (char)('0' + value % 10);
    while (value /= 10);
    add(text, before);
    add(text, digit);
}

static void send_reply(struct text *line, const struct picture *picture, uint32_t area_count) {
    struct text headers[JPEGCHIP_MAX_COMPONENTS] = {0};
    add(line, "\n");
    uint32_t length = line->length;
    for (uint32_t i = 0; i < area_count; i++) {
        const struct jpegchip_area *area = &picture->areas[i];
        add_number(&headers[i], picture->samples == 3 ? "P6\n" : "P5\n", area->width);
        add_number(&headers[i], " ", area->height);
        add(&headers[i], "\n255\n");
        length += headers[i].length + area->width * picture->samples * area->height;
    }
    platform_send(&length, sizeof length);
    platform_send(line->characters, line->length);
    platform_drop_cache();
    for (uint32_t i = 0; i < area_count; i++) {
        const struct jpegchip_area *area = &picture->areas[i];
        platform_send(headers[i].characters, headers[i].length);
        for (uint32_t y = 0; y < area->height; y++)
            platform_send((const void *)(uintptr_t)(area->base + y * area->stride), area->width * picture->samples);
    }
}

/* Gives the file's size, which may be more than has been kept. */
static uint32_t receive_file(uint8_t *file, uint32_t room) {
    uint32_t size = 0;
    for (unsigned i = 0; i < 4; i++) size |= (uint32_t)platform_receive() << 8 * i;
    for (uint32_t i = 0; i < size; i++) {
        uint8_t byte = platform_receive();
        if (i < room) file[i] = byte;
    }
    return size;
}

static const char *decode(struct picture *picture, struct text *line) {
    const uint32_t start = MAIN_RAM_BASE + FILE_OFFSET, end = MAIN_RAM_BASE + MAIN_RAM_SIZE;
    uint8_t *file = (uint8_t *)(uintptr_t)start;
    uint32_t size = receive_file(file, end - start);
    if (size > end - start) return "the file does not fit in memory";

    struct tiff tiff;
    struct jpegchip chip;
    const char *cause = tiff_open(&tiff, file, size);
    if (cause) return cause;
    enum jpegchip_error error = jpegchip_probe(&chip, &platform_bus);
    if (error || (error = jpegchip_start(&chip, MAIN_RAM_BASE, RING_ORDER))) return jpegchip_explain(error);

    void *registers = platform_bus.context;
    uint32_t busy = platform_bus.read_register(registers, JPEGCHIP_ACTIVE_CYCLES);
    uint32_t clock = platform_bus.read_register(registers, JPEGCHIP_CLOCK), interrupts = platform_interrupts;
    if ((cause = picture_decode(picture, &chip, &tiff, (start + size + 7) / 8 * 8, end))) return cause;
    add_number(line, "pixels ", tiff.width * tiff.height);
    add_number(line, ", cycles ", platform_bus.read_register(registers, JPEGCHIP_CLOCK) - clock);
    add_number(line, ", busy ", platform_bus.read_register(registers, JPEGCHIP_ACTIVE_CYCLES) - busy);
    add_number(line, ", interrupts ", platform_interrupts - interrupts);
    add_number(line, ", recoveries ", chip.recoveries);
    return NULL;
}

int main(void) {
    platform_start();
    for (;;) {
        struct picture picture = {0};
        struct text line = {0};
        const char *cause = decode(&picture, &line);
        if (picture.failed) {
            add_number(&line, "segment ", picture.failed_tile);
            add_number(&line, " has status ", picture.failed->result.status);
            add_number(&line, " at offset ", picture.failed->result.error_offset);
        } else if (cause) {
            add(&line, cause);
        }
        send_reply(&line, &picture, cause ? 0 : picture.area_count);
    }
}
