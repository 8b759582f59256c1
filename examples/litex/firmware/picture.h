/* Decodes a TIFF's tiles into one picture in memory. */
#ifndef PICTURE_H
#define PICTURE_H

#include "jpegchip_driver.h"
#include "tiff.h"

/* One area of interleaved pixels; or, from a chip with no pixel stage, a plane for each component. */
struct picture {
    struct jpegchip_area areas[JPEGCHIP_MAX_COMPONENTS];
    uint32_t area_count, samples;
    const struct jpegchip_job *failed; /* the first job that did, if any */
    uint32_t failed_tile;
};

/* Uses the memory from `start` to `end`, both multiples of 8. Gives NULL, or the cause of a failure. */
const char *picture_decode(struct picture *picture, struct jpegchip *chip, const struct tiff *tiff,
                           uint32_t start, uint32_t end);

#endif
