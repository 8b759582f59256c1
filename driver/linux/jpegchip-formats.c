// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/* The raw formats: which of them a chip and a JPEG allow, and their sizes. */

#include <linux/bitfield.h>
#include <linux/sizes.h>

#include "jpegchip-driver.h"

#define MAX_STRIDE	(4 * JPEGCHIP_MAX_SIDE)
#define MAX_CODED_BYTES	SZ_512M

#define FORMAT(name, job, capability, layout, ...) {			\
	.fourcc = V4L2_PIX_FMT_##name,					\
	.operation = JPEGCHIP_OPERATION_##job,				\
	.needs = JPEGCHIP_CAPABILITIES_##capability,			\
	.pixels = JPEGCHIP_PIXEL_FORMAT_##layout,			\
	__VA_ARGS__							\
}

#define GRAY(bits, size) \
	.precision = (bits), .planes = 1, .bytes = (size)
#define COLOUR(count, size, across, down) \
	.precision = 8, .planes = (count), .bytes = (size), .hsub = (across), .vsub = (down)

/* Of those that lose nothing of a JPEG, the decoder offers the first. */
static const struct jpegchip_format formats[] = {
	FORMAT(GREY, DECODE_PIXELS, PIXELS, LUMA, GRAY(8, 1)),
	FORMAT(GREY, DECODE, DECODER, SAMPLES, GRAY(8, 1)),
	FORMAT(Y12, DECODE, TWELVE_BIT, SAMPLES, GRAY(12, 2)),
	FORMAT(Y16, DECODE, LOSSLESS, SAMPLES, GRAY(16, 2)),
	FORMAT(NV12, DECODE_PIXELS, PIXELS, NV12, COLOUR(2, 1, 2, 2)),
	FORMAT(YUV420, DECODE, DECODER, SAMPLES, COLOUR(3, 1, 2, 2)),
	FORMAT(YUV411P, DECODE, DECODER, SAMPLES, COLOUR(3, 1, 4, 1)),
	FORMAT(YUYV, DECODE_PIXELS, PIXELS, YUYV, COLOUR(1, 2, 2, 1)),
	FORMAT(NV16, DECODE_PIXELS, PIXELS, NV16, COLOUR(2, 1, 2, 1)),
	FORMAT(YUV422P, DECODE, DECODER, SAMPLES, COLOUR(3, 1, 2, 1)),
	FORMAT(RGB24, DECODE_PIXELS, PIXELS, RGB, COLOUR(1, 3, 1, 1), .rgb = true),
	FORMAT(BGR24, DECODE_PIXELS, PIXELS, BGR, COLOUR(1, 3, 1, 1), .rgb = true),
	FORMAT(RGBX32, DECODE_PIXELS, PIXELS, RGBX, COLOUR(1, 4, 1, 1), .rgb = true),
	FORMAT(XBGR32, DECODE_PIXELS, PIXELS, BGRX, COLOUR(1, 4, 1, 1), .rgb = true),
	FORMAT(RGB565, DECODE_PIXELS, PIXELS, RGB565, COLOUR(1, 2, 1, 1), .rgb = true),
	FORMAT(YUV444M, DECODE, DECODER, SAMPLES, COLOUR(3, 1, 1, 1), .separate = true),

	FORMAT(YUV420, ENCODE, ENCODER, SAMPLES, COLOUR(3, 1, 2, 2)),
	FORMAT(YUV422P, ENCODE, ENCODER, SAMPLES, COLOUR(3, 1, 2, 1)),
	FORMAT(YUV444M, ENCODE, ENCODER, SAMPLES, COLOUR(3, 1, 1, 1), .separate = true),
	FORMAT(GREY, ENCODE, ENCODER, SAMPLES, GRAY(8, 1)),
	FORMAT(NV12, ENCODE, YUV_INPUT, NV12, COLOUR(2, 1, 2, 2)),
	FORMAT(NV16, ENCODE, YUV_INPUT, NV16, COLOUR(2, 1, 2, 1)),
	FORMAT(YUYV, ENCODE, YUV_INPUT, YUYV, COLOUR(1, 2, 2, 1)),
	/* The subsampling is that of the planes which the colour engine makes. */
	FORMAT(RGB24, TO_PLANES, COLOUR, SAMPLES, COLOUR(1, 3, 2, 2), .rgb = true),
};

static bool decodes(const struct jpegchip_format *format)
{
	return format->operation == JPEGCHIP_OPERATION_DECODE ||
	       format->operation == JPEGCHIP_OPERATION_DECODE_PIXELS;
}

/* DECODE writes whole MCUs, so its formats are padded to hold the usual ones. */
static u32 width_step(const struct jpegchip_format *format)
{
	if (format->operation == JPEGCHIP_OPERATION_DECODE)
		return format->hsub ? 8 * max_t(u32, format->hsub, 2) : 8;

	return format->rgb || !format->hsub ? 1 : format->hsub;
}

static u32 height_step(const struct jpegchip_format *format)
{
	if (format->operation == JPEGCHIP_OPERATION_DECODE)
		return format->vsub ? 16 : 8;

	return format->rgb || !format->vsub ? 1 : format->vsub;
}

static bool can_make_planes(const struct jpegchip *chip,
			    const struct jpegchip_format *format,
			    const struct jpegchip_header *header)
{
	u32 line = FIELD_GET(JPEGCHIP_LIMITS_LOSSLESS_LINE, chip->limits);
	unsigned int i;

	if (header->lossless && (!(chip->capabilities & JPEGCHIP_CAPABILITIES_LOSSLESS) ||
				 header->components > 1 || header->width > line))
		return false;
	if (header->rgb || header->components != format->planes)
		return false;

	for (i = 1; i < header->components; i++)
		if (header->h[0] != header->h[i] * format->hsub ||
		    header->v[0] != header->v[i] * format->vsub)
			return false;

	return !(width_step(format) % (8 * header->h[0])) &&
	       !(height_step(format) % (8 * header->v[0]));
}

static bool can_make_pixels(const struct jpegchip *chip,
			    const struct jpegchip_format *format,
			    const struct jpegchip_header *header)
{
	u32 line = FIELD_GET(JPEGCHIP_CAPABILITIES_PIXEL_LINE, chip->capabilities);
	bool filters_down = false;
	unsigned int i;

	if (header->lossless || !header->one_scan || (header->rgb && !format->rgb))
		return false;

	for (i = 0; i < header->components; i++) {
		if (header->h[i] > 2 || header->v[i] > 2)
			return false;
		if (format->rgb ? header->v[i] != header->v[0] :
		    !format->hsub && header->v[i] > header->v[0])
			filters_down = true;
	}

	return !filters_down || header->width <= line || header->height <= 16;
}

bool jpegchip_can_decode(const struct jpegchip *chip,
			 const struct jpegchip_format *format,
			 const struct jpegchip_header *header)
{
	if (!decodes(format) || !(chip->capabilities & format->needs))
		return false;
	if (!header->width || header->precision != format->precision)
		return false;

	if (format->operation == JPEGCHIP_OPERATION_DECODE)
		return can_make_planes(chip, format, header);

	return can_make_pixels(chip, format, header);
}

static bool keeps_all(const struct jpegchip_format *format, const struct jpegchip_header *header)
{
	unsigned int i;

	for (i = 1; i < header->components; i++)
		if (!format->hsub || header->h[i] * format->hsub > header->h[0] ||
		    header->v[i] * format->vsub > header->v[0])
			return format->rgb;

	return true;
}

/* NULL if the chip cannot decode the JPEG to any. */
const struct jpegchip_format *
jpegchip_best_format(const struct jpegchip *chip, const struct jpegchip_header *header)
{
	const struct jpegchip_format *format, *lossy = NULL;

	for (format = formats; format < formats + ARRAY_SIZE(formats); format++) {
		if (!jpegchip_can_decode(chip, format, header))
			continue;
		if (keeps_all(format, header))
			return format;
		if (!lossy || !lossy->hsub)
			lossy = format;
	}

	return lossy;
}

/* Once a decoder has seen a JPEG, it offers only the formats that suit it. */
static bool is_offered(const struct jpegchip_ctx *ctx, const struct jpegchip_format *format)
{
	if (ctx->source.width)
		return jpegchip_can_decode(ctx->chip, format, &ctx->source);

	return decodes(format) != ctx->node->encoder && ctx->chip->capabilities & format->needs;
}

const struct jpegchip_format *jpegchip_find_format(const struct jpegchip_ctx *ctx, u32 fourcc)
{
	const struct jpegchip_format *format;

	for (format = formats; format < formats + ARRAY_SIZE(formats); format++)
		if (format->fourcc == fourcc && is_offered(ctx, format))
			return format;

	return NULL;
}

const struct jpegchip_format *jpegchip_nth_format(const struct jpegchip_ctx *ctx, u32 index)
{
	const struct jpegchip_format *format;

	for (format = formats; format < formats + ARRAY_SIZE(formats); format++)
		if (jpegchip_find_format(ctx, format->fourcc) == format && !index--)
			return format;

	return NULL;
}

u32 jpegchip_max_width(const struct jpegchip *chip, const struct jpegchip_format *format)
{
	u32 line = FIELD_GET(JPEGCHIP_LIMITS_COLOUR_LINE, chip->limits);

	if (format->operation == JPEGCHIP_OPERATION_TO_PLANES)
		return min_t(u32, line, JPEGCHIP_MAX_SIDE);

	return JPEGCHIP_MAX_SIDE;
}

static void fill_common(struct v4l2_pix_format_mplane *pix, u32 fourcc, u32 width, u32 height)
{
	memset(pix, 0, sizeof(*pix));
	pix->pixelformat = fourcc;
	pix->width = width;
	pix->height = height;
	pix->num_planes = 1;
	pix->field = V4L2_FIELD_NONE;
	pix->colorspace = V4L2_COLORSPACE_SRGB;
	pix->xfer_func = V4L2_XFER_FUNC_SRGB;
	pix->ycbcr_enc = V4L2_YCBCR_ENC_601;
	pix->quantization = V4L2_QUANTIZATION_FULL_RANGE;
}

/* For a visible size. The stride that @pix has is kept if it will do. */
void jpegchip_fill_raw(struct v4l2_pix_format_mplane *pix,
		       const struct jpegchip_format *format, u32 width, u32 height)
{
	u32 stride = pix->plane_fmt[0].bytesperline;
	unsigned int i;
	u32 size;

	fill_common(pix, format->fourcc, round_up(width, width_step(format)),
		    round_up(height, height_step(format)));

	stride = clamp_t(u32, stride, pix->width * format->bytes, MAX_STRIDE);
	stride = ALIGN(stride, JPEGCHIP_ALIGN * (format->planes > 2 ? format->hsub : 1));
	size = stride * pix->height;
	if (format->separate)
		pix->num_planes = format->planes;
	else if (format->planes > 1)
		size += 2 * (size / format->hsub / format->vsub);

	for (i = 0; i < pix->num_planes; i++) {
		pix->plane_fmt[i].bytesperline = stride;
		pix->plane_fmt[i].sizeimage = size;
	}
}

/* A buffer has two bytes for each pixel, unless @pix asks for one or more. */
void jpegchip_fill_coded(struct v4l2_pix_format_mplane *pix, u32 width, u32 height)
{
	u32 pixels = ALIGN(width, 16) * ALIGN(height, 16);
	u32 size = pix->plane_fmt[0].sizeimage ?: 2 * pixels + SZ_4K;

	fill_common(pix, V4L2_PIX_FMT_JPEG, width, height);
	pix->plane_fmt[0].sizeimage = clamp_t(u32, size, pixels + SZ_4K, MAX_CODED_BYTES);
}

void jpegchip_reset_raw(struct jpegchip_ctx *ctx, const struct jpegchip_format *format,
			u32 width, u32 height)
{
	ctx->format = format;
	ctx->width = width;
	ctx->height = height;
	ctx->raw.plane_fmt[0].bytesperline = 0;
	jpegchip_fill_raw(&ctx->raw, format, width, height);
}
