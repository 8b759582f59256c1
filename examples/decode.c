/* Decodes an 8-bit JPEG file on a board: the C library, with the serial link for its bus.
 *
 *   cc -I hw_model/registers -I driver/c -o decode examples/decode.c driver/c/jpegchip_*.c
 *   jpegchip serve --listen 127.0.0.1:7777 &
 *   ./decode 127.0.0.1 7777 photo.jpg planes.pgm
 *
 * The output holds one PGM picture for each component. One request is under way at a time.
 */
#define _POSIX_C_SOURCE 200112L
#include <netdb.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "jpegchip_driver.h"

static void die(const char *cause) {
    fprintf(stderr, "error: %s\n", cause);
    exit(1);
}

static void put32(uint8_t *to, uint32_t value) {
    for (int i = 0; i < 4; i++) to[i] = (uint8_t)(value >> 8 * i);
}

static uint32_t get32(const uint8_t *from) {
    return from[0] | from[1] << 8 | from[2] << 16 | (uint32_t)from[3] << 24;
}

/* ---- The link: docs/integrating/link.md ---- */

enum { HELLO = 1, READ_REGISTER, WRITE_REGISTER, READ_MEMORY, WRITE_MEMORY, WAIT };
enum { ANSWER_OK = 0x80, MAX_DATA = 512, FRAME = 1024, TRIES = 20, PATIENCE_MS = 500 };

static int line;

static uint32_t crc32(const uint8_t *data, size_t size) {
    uint32_t crc = 0xFFFFFFFF;
    while (size--) {
        crc ^= *data++;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

static void send_frame(const uint8_t *message, size_t size) {
    uint8_t frame[FRAME] = {0};
    size_t block = 1, end = 2;
    for (size_t i = 0; i < size; i++) {
        if (message[i]) frame[end++] = message[i];
        if (!message[i] || end - block == 255) {
            frame[block] = (uint8_t)(end - block);
            block = end++;
        }
    }
    frame[block] = (uint8_t)(end - block);
    if (write(line, frame, end + 1) < 0) die("the link has failed");
}

/* The size of the next sound message, or 0 once the line is silent. */
static size_t receive_frame(uint8_t *message) {
    struct pollfd wanted = {line, POLLIN, 0};
    size_t size = 0;
    uint8_t byte, left = 0, code = 0xFF;
    while (poll(&wanted, 1, PATIENCE_MS) > 0 && read(line, &byte, 1) == 1) {
        if (!byte) {
            if (!left && size >= 8 && crc32(message, size - 4) == get32(message + size - 4)) return size - 4;
            size = left = 0, code = 0xFF;
        } else if (size < FRAME && left) {
            message[size++] = byte, left--;
        } else if (size < FRAME) {
            if (code != 0xFF) message[size++] = 0;
            code = byte, left = byte - 1;
        }
    }
    return 0;
}

/* Sends a request until it is answered, and gives the reply's data. */
static const uint8_t *ask(uint8_t command, uint32_t address, uint32_t value, const uint8_t *data) {
    static uint16_t sequence;
    static uint8_t reply[FRAME];
    uint8_t request[FRAME] = {command, 0, sequence & 0xFF, sequence >> 8};
    size_t size = data ? 12 + value : 12;
    put32(request + 4, address);
    put32(request + 8, value);
    if (data) memcpy(request + 12, data, value);
    put32(request + size, crc32(request, size));
    sequence++;
    for (int try = 0; try < TRIES; try++) {
        send_frame(request, size + 4);
        while (receive_frame(reply))
            if (reply[0] == ANSWER_OK && !memcmp(reply + 2, request + 2, 2)) return reply + 4;
    }
    die("the board does not answer, or refuses a request");
    return NULL;
}

/* Gives the size of the board's memory. */
static uint32_t greet(const char *host, const char *port) {
    struct addrinfo *place, wanted = {.ai_socktype = SOCK_STREAM};
    if (getaddrinfo(host, port, &wanted, &place)) die("the board's address is unknown");
    line = socket(place->ai_family, SOCK_STREAM, 0);
    if (connect(line, place->ai_addr, place->ai_addrlen)) die("the board is absent");
    freeaddrinfo(place);
    const uint8_t *greeting = ask(HELLO, 0, 1, NULL);
    if (memcmp(greeting, "JPGL\1\0", 6)) die("the board speaks another protocol");
    return get32(greeting + 12);
}

/* ---- The library's bus: docs/integrating/firmware.md ---- */

static uint32_t read_register(void *context, uint32_t offset) {
    (void)context;
    return get32(ask(READ_REGISTER, offset, 0, NULL));
}

static void write_register(void *context, uint32_t offset, uint32_t value) {
    (void)context;
    ask(WRITE_REGISTER, offset, value, NULL);
}

static uint32_t next_part(size_t left) { return left < MAX_DATA ? (uint32_t)left : MAX_DATA; }

static void read_memory(void *context, uint32_t address, void *data, size_t size) {
    (void)context;
    for (uint32_t done = 0, part; (part = next_part(size - done)); done += part)
        memcpy((uint8_t *)data + done, ask(READ_MEMORY, address + done, part, NULL), part);
}

static void write_memory(void *context, uint32_t address, const void *data, size_t size) {
    (void)context;
    for (uint32_t done = 0, part; (part = next_part(size - done)); done += part)
        ask(WRITE_MEMORY, address + done, part, (const uint8_t *)data + done);
}

static void wait_interrupt(void *context, uint32_t cycles) {
    (void)context;
    ask(WAIT, 0, cycles, NULL);
}

/* ---- The program ---- */

enum { RING = 0, RING_ORDER = 0, INPUT = JPEGCHIP_RING_BYTES(RING_ORDER) };

static void check(enum jpegchip_error error) {
    if (error) die(jpegchip_explain(error));
}

static void save_planes(const char *path, const struct jpegchip_area *planes, unsigned count) {
    static uint8_t row[65536];
    FILE *file = fopen(path, "wb");
    if (!file) die("the output cannot be opened");
    for (const struct jpegchip_area *plane = planes; plane < planes + count; plane++) {
        fprintf(file, "P5\n%u %u\n255\n", plane->width, plane->height);
        for (uint32_t y = 0; y < plane->height; y++) {
            read_memory(NULL, plane->base + y * plane->stride, row, plane->width);
            fwrite(row, 1, plane->width, file);
        }
    }
    if (fclose(file)) die("the output cannot be written");
}

int main(int count, char **arguments) {
    static uint8_t jpeg[64 << 20];
    const struct jpegchip_bus bus = {NULL, read_register, write_register, read_memory, write_memory, wait_interrupt};
    struct jpegchip chip;
    struct jpegchip_frame frame;
    struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS];
    struct jpegchip_job job;
    if (count != 5) die("usage: decode HOST PORT IN.jpg OUT.pgm");
    FILE *file = fopen(arguments[3], "rb");
    if (!file) die("the input cannot be opened");
    uint32_t size = (uint32_t)fread(jpeg, 1, sizeof jpeg, file);
    fclose(file);

    check(jpegchip_read_frame(jpeg, size, &frame));
    if (frame.precision != 8) die("this is no 8-bit JPEG file");
    uint32_t memory = greet(arguments[1], arguments[2]), output = (INPUT + size + 7) / 8 * 8;
    check(jpegchip_lay_planes(&frame, output, memory > output ? memory - output : 0, planes));
    check(jpegchip_probe(&chip, &bus));
    check(jpegchip_start(&chip, RING, RING_ORDER));

    write_memory(NULL, INPUT, jpeg, size);
    jpegchip_decode_job(&job, (struct jpegchip_piece){INPUT, size}, planes);
    enum jpegchip_error error = jpegchip_run(&chip, &job, 1);
    if (error == JPEGCHIP_ERROR_JOB) {
        fprintf(stderr, "error: status 0x%02X at offset %u\n", job.result.status, job.result.error_offset);
        return 1;
    }
    check(error);
    save_planes(arguments[4], planes, frame.components);
    printf("%u cycles\n", job.result.cycles);
    return 0;
}
