#include "tiff.h"

#include <stddef.h>

enum { WIDTH = 256, HEIGHT = 257, BITS = 258, COMPRESSION = 259, PHOTOMETRIC = 262, STRIP_OFFSETS = 273 };
enum { SAMPLES = 277, ROWS_PER_STRIP = 278, STRIP_LENGTHS = 279, PLANAR = 284, JPEG_TABLES = 347 };
enum { TILE_WIDTH = 322, TILE_HEIGHT = 323, TILE_OFFSETS = 324, TILE_LENGTHS = 325 };
enum { SHORT = 3, LONG = 4, JPEG = 7, GRAY = 1, RGB = 2, YCBCR = 6, ENTRY_BYTES = 12, LONGEST_SIDE = 65535 };

static bool holds(const struct tiff *tiff, uint32_t offset, uint32_t count, uint32_t bytes_each) {
    return offset <= tiff->size && count <= (tiff->size - offset) / bytes_each;
}

static uint32_t number(const struct tiff *tiff, uint32_t offset, uint32_t bytes) {
    uint32_t value = 0;
    for (uint32_t i = 0; i < bytes; i++)
        value = value << 8 | tiff->file[offset + (tiff->big_endian ? i : bytes - 1 - i)];
    return value;
}

uint32_t tiff_value(const struct tiff *tiff, struct tiff_field field, uint32_t index) {
    return number(tiff, field.offset + index * field.bytes_each, field.bytes_each);
}

/* A field that is absent, or not inside the file, has no values. */
static struct tiff_field find(const struct tiff *tiff, uint32_t tag) {
    uint32_t directory = number(tiff, 4, 4);
    for (uint32_t left = number(tiff, directory, 2), at = directory + 2; left; left--, at += ENTRY_BYTES) {
        if (number(tiff, at, 2) != tag) continue;
        uint32_t type = number(tiff, at + 2, 2);
        struct tiff_field field = {at + 8, number(tiff, at + 4, 4), type == LONG ? 4 : type == SHORT ? 2 : 1};
        if (field.count > 4 / field.bytes_each) field.offset = number(tiff, at + 8, 4);
        if (holds(tiff, field.offset, field.count, field.bytes_each)) return field;
    }
    return (struct tiff_field){0, 0, 1};
}

static uint32_t first(const struct tiff *tiff, uint32_t tag, uint32_t otherwise) {
    struct tiff_field field = find(tiff, tag);
    return field.count ? tiff_value(tiff, field, 0) : otherwise;
}

static bool is_side(uint32_t pixels) { return pixels && pixels <= LONGEST_SIDE; }

static const char *find_segments(struct tiff *tiff) {
    bool tiled = find(tiff, TILE_OFFSETS).count;
    uint32_t rows = first(tiff, ROWS_PER_STRIP, tiff->height);
    tiff->tile_width = tiled ? first(tiff, TILE_WIDTH, 0) : tiff->width;
    tiff->tile_height = tiled ? first(tiff, TILE_HEIGHT, 0) : rows < tiff->height ? rows : tiff->height;
    if (!is_side(tiff->width) || !is_side(tiff->height) || !is_side(tiff->tile_width) || !is_side(tiff->tile_height))
        return "a side is 0, or over 65,535";
    tiff->across = (tiff->width + tiff->tile_width - 1) / tiff->tile_width;
    tiff->down = (tiff->height + tiff->tile_height - 1) / tiff->tile_height;
    tiff->offsets = find(tiff, tiled ? TILE_OFFSETS : STRIP_OFFSETS);
    tiff->lengths = find(tiff, tiled ? TILE_LENGTHS : STRIP_LENGTHS);
    tiff->tables = find(tiff, JPEG_TABLES);
    uint32_t count = tiff->across * tiff->down;
    if (tiff->offsets.count < count || tiff->lengths.count < count) return "too few segments are listed";
    for (uint32_t i = 0; i < count; i++)
        if (!holds(tiff, tiff_value(tiff, tiff->offsets, i), tiff_value(tiff, tiff->lengths, i), 1))
            return "a segment lies past the end of the file";
    return NULL;
}

const char *tiff_open(struct tiff *tiff, const uint8_t *file, uint32_t size) {
    *tiff = (struct tiff){.file = file, .size = size, .big_endian = size && file[0] == 'M'};
    if (size < 8 || file[0] != file[1] || (file[0] != 'I' && file[0] != 'M') || number(tiff, 2, 2) != 42)
        return "this is no classic TIFF";
    uint32_t directory = number(tiff, 4, 4);
    if (!holds(tiff, directory, 1, 2) || !holds(tiff, directory + 2, number(tiff, directory, 2), ENTRY_BYTES))
        return "the directory lies past the end of the file";
    if (first(tiff, COMPRESSION, 1) != JPEG || first(tiff, BITS, 1) != 8) return "the page is not 8-bit JPEG";

    uint32_t photometric = first(tiff, PHOTOMETRIC, 0);
    tiff->ycbcr = photometric == YCBCR;
    tiff->samples = first(tiff, SAMPLES, 1);
    bool colour = tiff->samples == 3 && (tiff->ycbcr || photometric == RGB) && first(tiff, PLANAR, 1) == 1;
    if (!colour && !(tiff->samples == 1 && photometric == GRAY))
        return "the page is neither gray nor interleaved colour";
    tiff->width = first(tiff, WIDTH, 0);
    tiff->height = first(tiff, HEIGHT, 0);
    return find_segments(tiff);
}
