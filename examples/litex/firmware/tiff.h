/* The first page of a classic TIFF whose segments are JPEG, gray or of three interleaved samples. */
#ifndef TIFF_H
#define TIFF_H

#include <stdbool.h>
#include <stdint.h>

/* A field's values, which lie inside the file. */
struct tiff_field {
    uint32_t offset, count, bytes_each;
};

struct tiff {
    const uint8_t *file;
    uint32_t size;
    bool big_endian, ycbcr;
    uint32_t width, height, samples;
    uint32_t tile_width, tile_height, across, down; /* a strip is a tile as wide as the page */
    struct tiff_field offsets, lengths, tables;
};

/* Gives NULL, or why the file cannot be read. Every segment then lies inside the file. */
const char *tiff_open(struct tiff *tiff, const uint8_t *file, uint32_t size);

uint32_t tiff_value(const struct tiff *tiff, struct tiff_field field, uint32_t index);

#endif
