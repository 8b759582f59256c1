/* Reads a frame header (T.81 B.2.2), sizes its planes, and fills in the usual jobs. */
#include "jpegchip_driver.h"

enum { SOF0 = 0xC0, DHT = 0xC4, JPG = 0xC8, DAC = 0xCC, SOF15 = 0xCF, RST0 = 0xD0, SOI = 0xD8, SOS = 0xDA };

static uint16_t big_endian(const uint8_t *bytes) { return (uint16_t)(bytes[0] << 8 | bytes[1]); }

static uint32_t ceil_div(uint32_t dividend, uint32_t divisor) { return (dividend + divisor - 1) / divisor; }

static bool is_sound(const struct jpegchip_frame *frame) {
    if (!frame->width || !frame->height || frame->precision < 2 || frame->precision > 16) return false;
    if (!frame->components || frame->components > JPEGCHIP_MAX_COMPONENTS) return false;
    for (unsigned i = 0; i < frame->components; i++)
        if (frame->h[i] < 1 || frame->h[i] > 4 || frame->v[i] < 1 || frame->v[i] > 4) return false;
    return true;
}

static bool parse_frame(uint8_t marker, const uint8_t *body, size_t size, struct jpegchip_frame *frame) {
    if (size < 6 || body[5] > JPEGCHIP_MAX_COMPONENTS || size != 6 + 3u * body[5]) return false;
    *frame = (struct jpegchip_frame){
        .precision = body[0],
        .height = big_endian(body + 1),
        .width = big_endian(body + 3),
        .components = body[5],
        .lossless = (marker & 3) == 3,
    };
    for (unsigned i = 0; i < frame->components; i++) {
        frame->h[i] = body[7 + 3 * i] >> 4;
        frame->v[i] = body[7 + 3 * i] & 15;
    }
    return is_sound(frame);
}

enum jpegchip_error jpegchip_read_frame(const void *data, size_t size, struct jpegchip_frame *frame) {
    const uint8_t *bytes = data;
    if (size < 2 || bytes[0] != 0xFF || bytes[1] != SOI) return JPEGCHIP_ERROR_NO_FRAME;
    for (size_t at = 2; size - at >= 4 && bytes[at] == 0xFF;) {
        uint8_t marker = bytes[at + 1];
        if (marker == 0xFF) { /* a fill byte */
            at++;
            continue;
        }
        size_t length = big_endian(bytes + at + 2);
        if (marker < SOF0 || (marker >= RST0 && marker <= SOS) || length < 2 || length > size - at - 2) break;
        if (marker <= SOF15 && marker != DHT && marker != JPG && marker != DAC)
            return parse_frame(marker, bytes + at + 4, length - 2, frame) ? JPEGCHIP_SUCCESS
                                                                          : JPEGCHIP_ERROR_NO_FRAME;
        at += 2 + length;
    }
    return JPEGCHIP_ERROR_NO_FRAME;
}

static uint32_t largest(const uint8_t *factors, unsigned count) {
    uint32_t most = 1;
    for (unsigned i = 0; i < count; i++)
        if (factors[i] > most) most = factors[i];
    return most;
}

enum jpegchip_error jpegchip_lay_planes(const struct jpegchip_frame *frame, uint32_t base, uint32_t room,
                                        struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS]) {
    if (!is_sound(frame) || base % 8 || (room && room - 1 > UINT32_MAX - base)) return JPEGCHIP_ERROR_ARGUMENT;
    bool alone = frame->components == 1; /* its factors then mean nothing */
    uint32_t most_h = alone ? 1 : largest(frame->h, frame->components);
    uint32_t most_v = alone ? 1 : largest(frame->v, frame->components);
    uint32_t unit = frame->lossless ? 1 : 8, sample_bytes = frame->precision > 8 ? 2 : 1;
    for (unsigned i = 0; i < JPEGCHIP_MAX_COMPONENTS; i++) planes[i] = (struct jpegchip_area){0};
    for (unsigned i = 0; i < frame->components; i++) {
        uint32_t h = alone ? 1 : frame->h[i], v = alone ? 1 : frame->v[i];
        uint32_t stride = 8 * ceil_div(sample_bytes * unit * h * ceil_div(frame->width, unit * most_h), 8);
        uint32_t rows = unit * v * ceil_div(frame->height, unit * most_v);
        if (rows > room / stride) return JPEGCHIP_ERROR_NO_ROOM;
        planes[i] = (struct jpegchip_area){
            .base = base,
            .size = stride * rows,
            .stride = stride,
            .width = (uint16_t)ceil_div(frame->width * h, most_h),
            .height = (uint16_t)ceil_div(frame->height * v, most_v),
        };
        base += planes[i].size;
        room -= planes[i].size;
    }
    return JPEGCHIP_SUCCESS;
}

void jpegchip_tables_job(struct jpegchip_job *job, struct jpegchip_piece tables) {
    *job = (struct jpegchip_job){
        .command = JPEGCHIP_OPERATION_DECODE | JPEGCHIP_JOB_COMMAND_KEEP_TABLES,
        .input = {tables},
    };
}

void jpegchip_decode_job(struct jpegchip_job *job, struct jpegchip_piece input,
                         const struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS]) {
    *job = (struct jpegchip_job){
        .command = JPEGCHIP_OPERATION_DECODE,
        .input = {input},
        .planes = {planes[0], planes[1], planes[2], planes[3]},
    };
}

void jpegchip_pixels_job(struct jpegchip_job *job, struct jpegchip_piece input, struct jpegchip_crop crop,
                         uint32_t pixels, bool convert, struct jpegchip_area output) {
    *job = (struct jpegchip_job){
        .command = JPEGCHIP_OPERATION_DECODE_PIXELS,
        .format = pixels << JPEGCHIP_JOB_FORMAT_PIXELS_SHIFT | (convert ? JPEGCHIP_JOB_FORMAT_CONVERT : 0),
        .input = {input},
        .picture = crop,
        .buffer = output,
    };
}

void jpegchip_encode_job(struct jpegchip_job *job, struct jpegchip_piece header_template,
                         const struct jpegchip_area planes[JPEGCHIP_MAX_COMPONENTS],
                         struct jpegchip_piece output) {
    *job = (struct jpegchip_job){
        .command = JPEGCHIP_OPERATION_ENCODE,
        .input = {header_template},
        .buffer = {.base = output.address, .size = output.size},
        .planes = {planes[0], planes[1], planes[2], planes[3]},
    };
}
