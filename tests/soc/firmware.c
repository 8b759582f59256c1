/* A user of the C library, whose bus is its standard input and output: `firmware COMMAND NUMBER...`.
 *
 * It asks in three words: a letter, an address and a value or size. test_c_library.py answers, and has put the
 * input at INPUT. What it finds goes to standard error, as `NAME VALUE...` on each line.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "jpegchip_driver.h"

enum { RING = 0x1000, TEMPLATE = 0x8000, INPUT = 0x10003, OUTPUT = 0x80000, SECOND = 0xC0000, ROOM = 0x40000 };

static void ask(uint32_t letter, uint32_t address, uint32_t value) {
    const uint32_t words[] = {letter, address, value};
    fwrite(words, sizeof words, 1, stdout);
}

static void answer(void *data, size_t size) {
    fflush(stdout);
    if (fread(data, 1, size, stdin) != size) abort();
}

static uint32_t read_register(void *context, uint32_t offset) {
    uint32_t value;
    (void)context;
    ask('r', offset, 0);
    answer(&value, sizeof value);
    return value;
}

static void write_register(void *context, uint32_t offset, uint32_t value) {
    (void)context;
    ask('w', offset, value);
}

/* The library passes its context, and promises whole words. This program passes none. */
static void check_alignment(const void *context, uint32_t address, const void *data, size_t size) {
    if (context && (address | (uintptr_t)data | size) % 4) abort();
}

static void read_memory(void *context, uint32_t address, void *data, size_t size) {
    check_alignment(context, address, data, size);
    ask('R', address, (uint32_t)size);
    answer(data, size);
}

static void write_memory(void *context, uint32_t address, const void *data, size_t size) {
    check_alignment(context, address, data, size);
    ask('W', address, (uint32_t)size);
    fwrite(data, 1, size, stdout);
}

static void wait_interrupt(void *context, uint32_t cycles) {
    (void)context;
    ask('i', 0, cycles);
}

static struct jpegchip chip;

static void tell(const char *name, enum jpegchip_error error) {
    fprintf(stderr, "%s %s\n", name, jpegchip_explain(error));
}

static void check(enum jpegchip_error error) {
    if (!error) return;
    tell("refused", error);
    exit(0);
}

static void run(struct jpegchip_job *jobs, size_t count) {
    tell("run", jpegchip_run(&chip, jobs, count));
    fprintf(stderr, "recoveries %u\n", chip.recoveries);
    for (size_t i = 0; i < count; i++) {
        const struct jpegchip_result *result = &jobs[i].result;
        fprintf(stderr, "result %u %u %u %u\n", result->status, result->produced, result->error_offset,
                result->no_eoi);
    }
}

/* The copy has no byte to spare, so that a read past it is seen. */
static enum jpegchip_error read_frame(uint32_t address, uint32_t size, struct jpegchip_frame *frame) {
    uint8_t *copy = malloc(size);
    read_memory(NULL, address, copy, size);
    enum jpegchip_error error = jpegchip_read_frame(copy, size, frame);
    free(copy);
    return error;
}

/* SIZE; or SIZE QUALITY RESTART ROOM to encode the planes again. */
static void decode(const uint32_t *numbers) {
    struct jpegchip_frame frame;
    struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS];
    struct jpegchip_job jobs[2];
    uint8_t header[JPEGCHIP_TEMPLATE_BYTES];
    check(read_frame(INPUT, numbers[0], &frame));
    check(jpegchip_lay_planes(&frame, OUTPUT, ROOM, planes));
    for (const struct jpegchip_area *plane = planes; plane < planes + frame.components; plane++)
        fprintf(stderr, "plane %u %u %u %u\n", plane->base, plane->stride, plane->width, plane->height);
    jpegchip_decode_job(&jobs[0], (struct jpegchip_piece){INPUT, numbers[0]}, planes);
    if (numbers[1]) {
        size_t size = jpegchip_write_template(header, &frame, numbers[1], (uint16_t)numbers[2]);
        check(size ? JPEGCHIP_SUCCESS : JPEGCHIP_ERROR_ARGUMENT);
        write_memory(NULL, TEMPLATE, header, size);
        jpegchip_encode_job(&jobs[1], (struct jpegchip_piece){TEMPLATE, (uint32_t)size}, planes,
                            (struct jpegchip_piece){SECOND, numbers[3]});
    }
    run(jobs, numbers[1] ? 2 : 1);
}

/* TABLES_SIZE SEGMENT_SIZE LEFT TOP WIDTH HEIGHT: a crop of the segment five times, side by side. The last has
 * the tables spliced in front. */
static void pixels(const uint32_t *numbers) {
    struct jpegchip_job jobs[6];
    struct jpegchip_piece tables = {INPUT, numbers[0]}, segment = {INPUT + numbers[0], numbers[1]};
    struct jpegchip_crop crop = {(uint16_t)numbers[2], (uint16_t)numbers[3], (uint16_t)numbers[4],
                                 (uint16_t)numbers[5]};
    jpegchip_tables_job(&jobs[0], tables);
    for (uint32_t i = 0; i < 5; i++) {
        struct jpegchip_area place = {.base = OUTPUT + 3 * i * crop.width, .size = ROOM, .stride = 15u * crop.width};
        jpegchip_pixels_job(&jobs[1 + i], segment, crop, JPEGCHIP_PIXEL_FORMAT_RGB, true, place);
        if (i < 4) jobs[1 + i].command |= JPEGCHIP_JOB_COMMAND_USE_TABLES;
    }
    jobs[5].input[0] = (struct jpegchip_piece){tables.address, tables.size - 2};
    jobs[5].input[3] = (struct jpegchip_piece){segment.address + 2, segment.size - 2};
    run(jobs, 6);
}

/* COUNT: so many fences, which fail at once. */
static void fences(const uint32_t *numbers) {
    struct jpegchip_job *jobs = calloc(numbers[0], sizeof *jobs);
    uint32_t refused = 0;
    tell("run", jpegchip_run(&chip, jobs, numbers[0]));
    for (uint32_t i = 0; i < numbers[0]; i++) refused += jobs[i].result.status == JPEGCHIP_STATUS_UNSUPPORTED_OPERATION;
    fprintf(stderr, "refused %u %u\n", refused, chip.recoveries);
    free(jobs);
}

static void misuse(void) {
    struct jpegchip_job job = {0};
    tell("call", jpegchip_collect(&chip, &job.result));
    for (int i = 0; i < 5; i++) tell("call", jpegchip_submit(&chip, &job));
    tell("call", jpegchip_run(&chip, &job, 1));
    tell("call", jpegchip_stop(&chip));
    tell("call", jpegchip_submit(&chip, &job));
    tell("call", jpegchip_start(&chip, RING + 64, 2));
    tell("call", jpegchip_start(&chip, RING, JPEGCHIP_MAX_ORDER + 1));
    tell("call", jpegchip_start(&chip, 0xFFFFFF80, 0));
}

/* SIZE: every start of the header, and every value of each of its bytes. */
static void damage(const uint32_t *numbers) {
    struct jpegchip_frame frame;
    struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS];
    uint32_t size = numbers[0], shortest = size, laid = 0;
    for (uint32_t cut = size; cut--;)
        if (!read_frame(INPUT, cut, &frame)) shortest = cut;
    uint8_t *data = malloc(size);
    read_memory(NULL, INPUT, data, size);
    for (uint32_t at = 0; at < size; at++) {
        for (unsigned step = 0; step < 256; step++) {
            data[at]++;
            if (jpegchip_read_frame(data, size, &frame) || jpegchip_lay_planes(&frame, OUTPUT, ROOM, planes)) continue;
            const struct jpegchip_area *last = &planes[frame.components - 1];
            if (last->base < OUTPUT || last->base + last->size > OUTPUT + ROOM) abort();
            laid++;
        }
    }
    free(data);
    fprintf(stderr, "damage %u %u\n", shortest, laid);
}

int main(int count, char **arguments) {
    uint32_t numbers[8] = {0};
    struct jpegchip_bus bus = {&chip, read_register, write_register, read_memory, write_memory, wait_interrupt};
    for (int i = 2; i < count; i++) numbers[i - 2] = (uint32_t)strtoul(arguments[i], NULL, 10);
    if (getenv("POLL")) bus.wait = NULL;
    check(jpegchip_probe(&chip, &bus));
    check(jpegchip_start(&chip, RING, 2));
    if (!strcmp(arguments[1], "decode")) decode(numbers);
    if (!strcmp(arguments[1], "pixels")) pixels(numbers);
    if (!strcmp(arguments[1], "fences")) fences(numbers);
    if (!strcmp(arguments[1], "misuse")) misuse();
    if (!strcmp(arguments[1], "damage")) damage(numbers);
    return 0;
}
