/* A driver for firmware: C99, with no operating system, no allocation and no state outside `struct jpegchip`.
 * docs/integrating/firmware.md is its manual. One thread at a time may use a chip.
 *
 * An address is one that the chip puts on its DMA port. The library touches only its ring: the caller places
 * inputs, reads outputs, and flushes or drops their cache lines.
 */
#ifndef JPEGCHIP_DRIVER_H
#define JPEGCHIP_DRIVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "jpegchip.h"

#ifdef __cplusplus
extern "C" {
#endif

#define JPEGCHIP_MAX_PIECES 4
#define JPEGCHIP_MAX_COMPONENTS 4
#define JPEGCHIP_MAX_ORDER 15
/* The memory that a ring of 2^order jobs takes: their descriptors, then their gather lists. */
#define JPEGCHIP_RING_BYTES(order) ((uint32_t)(JPEGCHIP_JOB_BYTES + 8 * JPEGCHIP_MAX_PIECES) << (order))
/* The longest template that jpegchip_write_template writes. */
#define JPEGCHIP_TEMPLATE_BYTES 631

enum jpegchip_error {
    JPEGCHIP_SUCCESS = 0,
    JPEGCHIP_ERROR_JOB,      /* a job has failed, and its result's status says why */
    JPEGCHIP_ERROR_ARGUMENT,
    JPEGCHIP_ERROR_ABSENT,   /* IDENTITY is wrong */
    JPEGCHIP_ERROR_VERSION,
    JPEGCHIP_ERROR_FULL,     /* collect a job first */
    JPEGCHIP_ERROR_EMPTY,    /* no job is under way */
    JPEGCHIP_ERROR_NO_FRAME, /* the data has no sound frame header */
    JPEGCHIP_ERROR_NO_ROOM,
    /* The chip's faults. Every job that was under way is lost, and so are retained tables. */
    JPEGCHIP_ERROR_HUNG,
    JPEGCHIP_ERROR_RESET,
    JPEGCHIP_ERROR_HALTED,
    JPEGCHIP_ERROR_BUS,
    JPEGCHIP_ERROR_STUCK /* a soft reset does not end: the chip may still write to memory */
};

/* How the library reaches a chip. `context` is passed to each function. */
struct jpegchip_bus {
    void *context;
    uint32_t (*read_register)(void *context, uint32_t offset);
    void (*write_register)(void *context, uint32_t offset, uint32_t value);
    /* Both go past any cache, and keep their order with the registers. Address, pointer and size are
     * multiples of 4. */
    void (*read_memory)(void *context, uint32_t address, void *data, size_t size);
    void (*write_memory)(void *context, uint32_t address, const void *data, size_t size);
    /* Returns once the interrupt is high, or after about so many of the chip's cycles, or sooner.
     * With NULL the library polls. */
    void (*wait)(void *context, uint32_t cycles);
};

struct jpegchip {
    struct jpegchip_bus bus;
    uint32_t version, capabilities, limits; /* as those registers read */
    uint32_t recoveries;                    /* how many faults it has been restarted for */
    /* The rest is the library's own. */
    uint32_t ring;
    uint16_t slots, submitted, collected;
    uint8_t order;
};

/* A part of a job's input, of any alignment. One of size 0 is left out. */
struct jpegchip_piece {
    uint32_t address, size;
};

/* A plane or a buffer. Width and height count a plane's samples. */
struct jpegchip_area {
    uint32_t base, size, stride;
    uint16_t width, height;
};

/* A part of a frame, after any reduction. */
struct jpegchip_crop {
    uint16_t left, top, width, height;
};

struct jpegchip_result {
    uint8_t status; /* a JPEGCHIP_STATUS_ code */
    uint8_t marker;
    bool no_eoi, extra_data;
    uint32_t produced, cycles, error_offset;
};

/* A descriptor's fields, with zero in those that the operation does not use. */
struct jpegchip_job {
    uint32_t command; /* a JPEGCHIP_OPERATION_ code, and any of the JPEGCHIP_JOB_COMMAND_ flags */
    uint32_t format;  /* the word FORMAT */
    struct jpegchip_piece input[JPEGCHIP_MAX_PIECES];
    struct jpegchip_crop picture;
    struct jpegchip_area buffer, planes[JPEGCHIP_MAX_COMPONENTS];
    struct jpegchip_result result; /* jpegchip_run fills it */
};

/* What a frame header says. */
struct jpegchip_frame {
    uint16_t width, height;
    uint8_t precision, components;
    bool lossless;
    uint8_t h[JPEGCHIP_MAX_COMPONENTS], v[JPEGCHIP_MAX_COMPONENTS]; /* sampling factors */
};

/* ---- The chip and its ring: jpegchip_ring.c ---- */

/* Reads what the chip is. It writes nothing. */
enum jpegchip_error jpegchip_probe(struct jpegchip *chip, const struct jpegchip_bus *bus);

/* Resets the chip, and gives it JPEGCHIP_RING_BYTES(order) bytes at `ring`, a multiple of 128. */
enum jpegchip_error jpegchip_start(struct jpegchip *chip, uint32_t ring, unsigned order);

/* Abandons every job. After JPEGCHIP_SUCCESS the chip touches no memory until it is started. */
enum jpegchip_error jpegchip_stop(struct jpegchip *chip);

/* Starts a job and returns at once. `job` is copied. */
enum jpegchip_error jpegchip_submit(struct jpegchip *chip, const struct jpegchip_job *job);

/* Waits for the oldest job. After one of the chip's faults the chip has been restarted, with an empty ring. */
enum jpegchip_error jpegchip_collect(struct jpegchip *chip, struct jpegchip_result *result);

/* Runs the jobs, on an empty ring which it keeps full. One that fails does not stop the others.
 * After a fault it runs them all again, at most twice: so they must load their own tables, and must not
 * overwrite what the caller placed for them. */
enum jpegchip_error jpegchip_run(struct jpegchip *chip, struct jpegchip_job *jobs, size_t count);

/* ---- Frames and jobs: jpegchip_jobs.c ---- */

/* Finds the frame header in the first `size` bytes of a datastream. */
enum jpegchip_error jpegchip_read_frame(const void *data, size_t size, struct jpegchip_frame *frame);

/* Lays a frame's planes one after another in `room` bytes at `base`, a multiple of 8. Unused ones are zeroed. */
enum jpegchip_error jpegchip_lay_planes(const struct jpegchip_frame *frame, uint32_t base, uint32_t room,
                                        struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS]);

/* Loads the tables in a datastream, for the decoding jobs that have JPEGCHIP_JOB_COMMAND_USE_TABLES. */
void jpegchip_tables_job(struct jpegchip_job *job, struct jpegchip_piece tables);

void jpegchip_decode_job(struct jpegchip_job *job, struct jpegchip_piece input,
                         const struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS]);

/* `pixels` is a JPEGCHIP_PIXEL_FORMAT_ code, and `convert` turns YCbCr into RGB. */
void jpegchip_pixels_job(struct jpegchip_job *job, struct jpegchip_piece input, struct jpegchip_crop crop,
                         uint32_t pixels, bool convert, struct jpegchip_area output);

/* The datastream goes to `output`, and the result's `produced` is its length. */
void jpegchip_encode_job(struct jpegchip_job *job, struct jpegchip_piece header_template,
                         const struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS],
                         struct jpegchip_piece output);

/* ---- Encoding: jpegchip_template.c ---- */

/* Writes the template of a baseline JFIF file, gray or YCbCr, with libjpeg's tables for a quality of 1 to 100.
 * `restart` counts MCUs, or is 0. Gives the length, or 0 if it cannot be written. */
size_t jpegchip_write_template(uint8_t to[JPEGCHIP_TEMPLATE_BYTES], const struct jpegchip_frame *frame,
                               unsigned quality, uint16_t restart);

/* ---- Words: jpegchip_errors.c ---- */

const char *jpegchip_explain(enum jpegchip_error error);

#ifdef __cplusplus
}
#endif

#endif
