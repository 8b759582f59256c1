// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/* Reads and writes the headers of JPEG (ITU-T T.81 annex B). */

#include <asm/unaligned.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "jpegchip-driver.h"

#define SOF0	0xc0
#define SOF1	0xc1
#define SOF3	0xc3
#define DHT	0xc4
#define SOI	0xd8
#define EOI	0xd9
#define SOS	0xda
#define DQT	0xdb
#define DRI	0xdd
#define APP0	0xe0
#define APP14	0xee

#define ADOBE_TRANSFORM	11

/* The example tables of annex K: for quantisation, in zigzag order. */
static const u8 quantisation[2][64] = {
	{
		16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40,
		26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51, 61, 60, 57, 51,
		56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87,
		95, 98, 103, 104, 103, 62, 77, 113, 121, 112, 100, 120, 92, 101, 103, 99,
	},
	{
		17, 18, 18, 24, 21, 24, 47, 26, 26, 47, 99, 66, 56, 66, 99, 99,
		99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
		99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
		99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
	},
};

/* And for Huffman coding: class and slot, counts of codes, and symbols. */
static const u8 luminance_dc[] = {
	0x00,
	0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0,
	0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0a, 0x0b,
};

static const u8 luminance_ac[] = {
	0x10,
	0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125,
	0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06,
	0x13, 0x51, 0x61, 0x07, 0x22, 0x71, 0x14, 0x32, 0x81, 0x91, 0xa1, 0x08,
	0x23, 0x42, 0xb1, 0xc1, 0x15, 0x52, 0xd1, 0xf0, 0x24, 0x33, 0x62, 0x72,
	0x82, 0x09, 0x0a, 0x16, 0x17, 0x18, 0x19, 0x1a, 0x25, 0x26, 0x27, 0x28,
	0x29, 0x2a, 0x34, 0x35, 0x36, 0x37, 0x38, 0x39, 0x3a, 0x43, 0x44, 0x45,
	0x46, 0x47, 0x48, 0x49, 0x4a, 0x53, 0x54, 0x55, 0x56, 0x57, 0x58, 0x59,
	0x5a, 0x63, 0x64, 0x65, 0x66, 0x67, 0x68, 0x69, 0x6a, 0x73, 0x74, 0x75,
	0x76, 0x77, 0x78, 0x79, 0x7a, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89,
	0x8a, 0x92, 0x93, 0x94, 0x95, 0x96, 0x97, 0x98, 0x99, 0x9a, 0xa2, 0xa3,
	0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xb2, 0xb3, 0xb4, 0xb5, 0xb6,
	0xb7, 0xb8, 0xb9, 0xba, 0xc2, 0xc3, 0xc4, 0xc5, 0xc6, 0xc7, 0xc8, 0xc9,
	0xca, 0xd2, 0xd3, 0xd4, 0xd5, 0xd6, 0xd7, 0xd8, 0xd9, 0xda, 0xe1, 0xe2,
	0xe3, 0xe4, 0xe5, 0xe6, 0xe7, 0xe8, 0xe9, 0xea, 0xf1, 0xf2, 0xf3, 0xf4,
	0xf5, 0xf6, 0xf7, 0xf8, 0xf9, 0xfa,
};

static const u8 chrominance_dc[] = {
	0x01,
	0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0,
	0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0a, 0x0b,
};

static const u8 chrominance_ac[] = {
	0x11,
	0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119,
	0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41,
	0x51, 0x07, 0x61, 0x71, 0x13, 0x22, 0x32, 0x81, 0x08, 0x14, 0x42, 0x91,
	0xa1, 0xb1, 0xc1, 0x09, 0x23, 0x33, 0x52, 0xf0, 0x15, 0x62, 0x72, 0xd1,
	0x0a, 0x16, 0x24, 0x34, 0xe1, 0x25, 0xf1, 0x17, 0x18, 0x19, 0x1a, 0x26,
	0x27, 0x28, 0x29, 0x2a, 0x35, 0x36, 0x37, 0x38, 0x39, 0x3a, 0x43, 0x44,
	0x45, 0x46, 0x47, 0x48, 0x49, 0x4a, 0x53, 0x54, 0x55, 0x56, 0x57, 0x58,
	0x59, 0x5a, 0x63, 0x64, 0x65, 0x66, 0x67, 0x68, 0x69, 0x6a, 0x73, 0x74,
	0x75, 0x76, 0x77, 0x78, 0x79, 0x7a, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87,
	0x88, 0x89, 0x8a, 0x92, 0x93, 0x94, 0x95, 0x96, 0x97, 0x98, 0x99, 0x9a,
	0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xaa, 0xb2, 0xb3, 0xb4,
	0xb5, 0xb6, 0xb7, 0xb8, 0xb9, 0xba, 0xc2, 0xc3, 0xc4, 0xc5, 0xc6, 0xc7,
	0xc8, 0xc9, 0xca, 0xd2, 0xd3, 0xd4, 0xd5, 0xd6, 0xd7, 0xd8, 0xd9, 0xda,
	0xe2, 0xe3, 0xe4, 0xe5, 0xe6, 0xe7, 0xe8, 0xe9, 0xea, 0xf2, 0xf3, 0xf4,
	0xf5, 0xf6, 0xf7, 0xf8, 0xf9, 0xfa,
};

static bool parse_frame(struct jpegchip_header *header, const u8 *body, size_t size)
{
	unsigned int count, i;

	if (size < 6 || header->components)
		return false;
	count = body[5];
	if ((count != 1 && count != JPEGCHIP_PLANES) || size != 6 + 3 * count)
		return false;

	header->precision = body[0];
	header->height = get_unaligned_be16(body + 1);
	header->width = get_unaligned_be16(body + 3);
	header->components = count;
	header->rgb = count > 1 && body[6] == 'R' && body[9] == 'G' && body[12] == 'B';
	for (i = 0; i < count; i++) {
		u8 factors = count > 1 ? body[7 + 3 * i] : 0x11;

		header->h[i] = factors >> 4;
		header->v[i] = factors & 0xf;
		if (!header->h[i] || !header->v[i])
			return false;
	}

	return header->height && max(header->width, header->height) <= JPEGCHIP_MAX_SIDE;
}

/* The chip checks all that this does not. */
static bool parse_segments(struct jpegchip_header *header, const u8 *data, size_t size)
{
	int transform = -1;
	bool jfif = false;
	size_t at = 2;

	if (size < at || data[0] != 0xff || data[1] != SOI)
		return false;

	while (size - at >= 4 && data[at] == 0xff) {
		size_t length = get_unaligned_be16(data + at + 2);
		const u8 *body = data + at + 4;
		u8 marker = data[at + 1];

		if (marker == 0xff) {
			at++;
			continue;
		}
		if (length < 2 || length > size - at - 2)
			return false;
		at += 2 + length;
		length -= 2;

		switch (marker) {
		case SOF0:
		case SOF1:
		case SOF3:
			header->lossless = marker == SOF3;
			if (!parse_frame(header, body, length))
				return false;
			break;
		case DHT:
			header->has_dht = true;
			break;
		case APP0:
			jfif |= length >= 5 && !memcmp(body, "JFIF", 5);
			break;
		case APP14:
			if (length > ADOBE_TRANSFORM && !memcmp(body, "Adobe", 5))
				transform = body[ADOBE_TRANSFORM];
			break;
		case SOS:
			header->one_scan = length && body[0] == header->components;
			/* As in libjpeg, either marker overrules the components' names. */
			if (jfif || transform >= 0)
				header->rgb = !jfif && !transform && header->components > 1;
			return header->components;
		}
	}

	return false;
}

void jpegchip_parse(struct jpegchip_header *header, const u8 *data, size_t size)
{
	memset(header, 0, sizeof(*header));
	if (!parse_segments(header, data, size))
		header->width = 0;
}

static u8 *put_marker(u8 *out, u8 marker)
{
	*out++ = 0xff;
	*out++ = marker;

	return out;
}

/* Returns the place of the segment's body. */
static u8 *put_length(u8 *out, u8 marker, size_t size)
{
	put_unaligned_be16(size + 2, put_marker(out, marker));

	return out + 4;
}

static u8 *put_segment(u8 *out, u8 marker, const u8 *body, size_t size)
{
	out = put_length(out, marker, size);
	memcpy(out, body, size);

	return out + size;
}

static u8 *put_huffman_tables(u8 *out, bool colour)
{
	out = put_segment(out, DHT, luminance_dc, sizeof(luminance_dc));
	out = put_segment(out, DHT, luminance_ac, sizeof(luminance_ac));
	if (colour) {
		out = put_segment(out, DHT, chrominance_dc, sizeof(chrominance_dc));
		out = put_segment(out, DHT, chrominance_ac, sizeof(chrominance_ac));
	}

	return out;
}

/* On libjpeg's scale of quality. */
static u8 *put_quantisation_table(u8 *out, unsigned int slot, unsigned int quality)
{
	unsigned int percent = quality < 50 ? 5000 / quality : 200 - 2 * quality;
	unsigned int i;

	out = put_length(out, DQT, 1 + sizeof(quantisation[slot]));
	*out++ = slot;
	for (i = 0; i < ARRAY_SIZE(quantisation[slot]); i++)
		*out++ = clamp((quantisation[slot][i] * percent + 50) / 100, 1U, 255U);

	return out;
}

static u8 *put_frame(u8 *out, const struct jpegchip_ctx *ctx, unsigned int count)
{
	unsigned int i;

	out = put_length(out, SOF0, 6 + 3 * count);
	*out++ = 8;
	put_unaligned_be16(ctx->height, out);
	put_unaligned_be16(ctx->width, out + 2);
	out += 4;
	*out++ = count;
	for (i = 0; i < count; i++) {
		*out++ = i + 1;
		*out++ = i || count == 1 ? 0x11 : ctx->format->hsub << 4 | ctx->format->vsub;
		*out++ = i > 0;
	}

	return out;
}

static u8 *put_scan(u8 *out, unsigned int count)
{
	unsigned int i;

	out = put_length(out, SOS, 4 + 2 * count);
	*out++ = count;
	for (i = 0; i < count; i++) {
		*out++ = i + 1;
		*out++ = i ? 0x11 : 0;
	}
	*out++ = 0;
	*out++ = 63;
	*out++ = 0;

	return out;
}

/* What takes the place of SOI in a frame of motion JPEG. Returns its size. */
unsigned int jpegchip_write_tables(u8 *out)
{
	return put_huffman_tables(put_marker(out, SOI), true) - out;
}

/* A JFIF file without its coded data, in at most 631 bytes. Returns its size. */
unsigned int jpegchip_write_template(u8 *out, const struct jpegchip_ctx *ctx)
{
	static const u8 jfif[] = { 'J', 'F', 'I', 'F', 0, 1, 1, 0, 0, 1, 0, 1, 0, 0 };
	unsigned int count = ctx->format->hsub ? JPEGCHIP_PLANES : 1;
	u8 *at = put_segment(put_marker(out, SOI), APP0, jfif, sizeof(jfif));

	at = put_quantisation_table(at, 0, ctx->quality);
	if (count > 1)
		at = put_quantisation_table(at, 1, ctx->quality);
	at = put_huffman_tables(put_frame(at, ctx, count), count > 1);
	if (ctx->restart_interval) {
		at = put_length(at, DRI, 2);
		put_unaligned_be16(ctx->restart_interval, at);
		at += 2;
	}

	return put_marker(put_scan(at, count), EOI) - out;
}
