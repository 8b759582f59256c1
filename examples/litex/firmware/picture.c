#include "picture.h"

static uint32_t smaller(uint32_t a, uint32_t b) { return a < b ? a : b; }

static struct jpegchip_piece piece(const struct tiff *tiff, uint32_t offset, uint32_t size) {
    return (struct jpegchip_piece){(uint32_t)(uintptr_t)tiff->file + offset, size};
}

static struct jpegchip_piece tile_data(const struct tiff *tiff, uint32_t tile) {
    return piece(tiff, tiff_value(tiff, tiff->offsets, tile), tiff_value(tiff, tiff->lengths, tile));
}

/* Each tile lands in its place, and those at the edges are cropped. */
static const char *plan_pixels(struct picture *picture, const struct tiff *tiff, struct jpegchip_job *jobs,
                               uint32_t base, uint32_t room) {
    uint32_t stride = (tiff->width * tiff->samples + 7) / 8 * 8;
    if (tiff->height > room / stride) return jpegchip_explain(JPEGCHIP_ERROR_NO_ROOM);
    picture->area_count = 1;
    picture->samples = tiff->samples;
    picture->areas[0] =
        (struct jpegchip_area){base, stride * tiff->height, stride, (uint16_t)tiff->width, (uint16_t)tiff->height};
    uint32_t format = tiff->samples == 1 ? JPEGCHIP_PIXEL_FORMAT_LUMA : JPEGCHIP_PIXEL_FORMAT_RGB;
    for (uint32_t tile = 0; tile < tiff->across * tiff->down; tile++) {
        uint32_t x = tile % tiff->across * tiff->tile_width, y = tile / tiff->across * tiff->tile_height;
        struct jpegchip_crop crop = {.width = (uint16_t)smaller(tiff->tile_width, tiff->width - x),
                                     .height = (uint16_t)smaller(tiff->tile_height, tiff->height - y)};
        uint32_t offset = y * stride + x * tiff->samples;
        struct jpegchip_area place = {base + offset, picture->areas[0].size - offset, stride, 0, 0};
        jpegchip_pixels_job(&jobs[tile], tile_data(tiff, tile), crop, format, tiff->ycbcr, place);
    }
    return NULL;
}

/* DECODE cannot crop, so the planes have room for whole tiles. */
static const char *plan_planes(struct picture *picture, const struct tiff *tiff, struct jpegchip_job *jobs,
                               uint32_t base, uint32_t room) {
    struct jpegchip_frame frame;
    struct jpegchip_area tile[JPEGCHIP_MAX_COMPONENTS], padded[JPEGCHIP_MAX_COMPONENTS];
    struct jpegchip_piece data = tile_data(tiff, 0);
    enum jpegchip_error error = jpegchip_read_frame((const void *)(uintptr_t)data.address, data.size, &frame);
    if (error) return jpegchip_explain(error);
    if (frame.components != tiff->samples || frame.precision != 8) return "the first segment does not fit the page";
    frame.width = (uint16_t)tiff->tile_width;
    frame.height = (uint16_t)tiff->tile_height;
    if ((error = jpegchip_lay_planes(&frame, base, room, tile))) return jpegchip_explain(error);
    frame.width = (uint16_t)tiff->width;
    frame.height = (uint16_t)tiff->height;
    if ((error = jpegchip_lay_planes(&frame, base, room, picture->areas))) return jpegchip_explain(error);

    picture->area_count = frame.components;
    picture->samples = 1;
    for (unsigned i = 0; i < JPEGCHIP_MAX_COMPONENTS; i++) padded[i] = (struct jpegchip_area){0};
    for (unsigned i = 0; i < frame.components; i++) {
        uint32_t stride = tile[i].stride * tiff->across, rows = tile[i].size / tile[i].stride;
        if ((tiff->across > 1 && tile[i].stride != tile[i].width) || (tiff->down > 1 && rows != tile[i].height))
            return "a segment is no whole number of MCUs";
        /* A job's size counts whole strides, so the last tile's reaches into a spare row. */
        if (rows * tiff->down + 1 > room / stride) return jpegchip_explain(JPEGCHIP_ERROR_NO_ROOM);
        padded[i] = (struct jpegchip_area){.size = stride * rows, .stride = stride};
        picture->areas[i].base = base;
        picture->areas[i].stride = stride;
        base += padded[i].size * tiff->down + stride;
        room -= padded[i].size * tiff->down + stride;
    }
    for (uint32_t n = 0; n < tiff->across * tiff->down; n++) {
        for (unsigned i = 0; i < frame.components; i++)
            padded[i].base =
                picture->areas[i].base + n / tiff->across * padded[i].size + n % tiff->across * tile[i].stride;
        jpegchip_decode_job(&jobs[n], tile_data(tiff, n), padded);
    }
    return NULL;
}

const char *picture_decode(struct picture *picture, struct jpegchip *chip, const struct tiff *tiff,
                           uint32_t start, uint32_t end) {
    *picture = (struct picture){0};
    uint32_t tiles = tiff->across * tiff->down, shared = tiff->tables.count ? 1 : 0;
    if (tiles + shared >= (end - start) / sizeof(struct jpegchip_job)) return jpegchip_explain(JPEGCHIP_ERROR_NO_ROOM);
    struct jpegchip_job *jobs = (struct jpegchip_job *)(uintptr_t)start, *tile_jobs = jobs + shared;
    uint32_t base = ((uint32_t)(uintptr_t)(tile_jobs + tiles) + 7) / 8 * 8;
    bool pixels = chip->capabilities & JPEGCHIP_CAPABILITIES_PIXELS;
    const char *cause = (pixels ? plan_pixels : plan_planes)(picture, tiff, tile_jobs, base, end - base);
    if (cause) return cause;
    if (shared) {
        jpegchip_tables_job(jobs, piece(tiff, tiff->tables.offset, tiff->tables.count));
        for (uint32_t n = 0; n < tiles; n++) tile_jobs[n].command |= JPEGCHIP_JOB_COMMAND_USE_TABLES;
    }

    enum jpegchip_error error = jpegchip_run(chip, jobs, shared + tiles);
    if (error != JPEGCHIP_ERROR_JOB) return error ? jpegchip_explain(error) : NULL;
    if (shared && jobs[0].result.status != JPEGCHIP_STATUS_OK) return "JPEGTables is damaged";
    while (tile_jobs[picture->failed_tile].result.status == JPEGCHIP_STATUS_OK) picture->failed_tile++;
    picture->failed = &tile_jobs[picture->failed_tile];
    return jpegchip_explain(error);
}
