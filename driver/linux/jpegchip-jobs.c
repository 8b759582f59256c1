// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/* Makes the descriptors for a frame. The ring adds their gather list. */

#include <linux/bitfield.h>
#include <media/videobuf2-dma-contig.h>

#include "jpegchip-driver.h"

#define SOI_BYTES	2

/* A colour plane, and the samples in it that count. */
struct plane {
	u32 base;
	u32 size;
	u32 stride;
	u32 width;
	u32 height;
};

static void put_word(struct jpegchip_job *job, unsigned int offset, u32 value)
{
	job->words[offset / sizeof(__le32)] = cpu_to_le32(value);
}

static struct jpegchip_job *add_job(struct jpegchip_frame *frame, u32 operation, u32 format)
{
	struct jpegchip_job *job = &frame->jobs[frame->job_count++];

	put_word(job, JPEGCHIP_JOB_COMMAND, operation);
	put_word(job, JPEGCHIP_JOB_FORMAT, format);

	return job;
}

static void put_planes(struct jpegchip_job *job, const struct plane *planes)
{
	unsigned int i;

	for (i = 0; i < JPEGCHIP_PLANES; i++) {
		unsigned int at = i * JPEGCHIP_JOB_PLANE_STEP;

		put_word(job, JPEGCHIP_JOB_PLANE_BASE + at, planes[i].base);
		put_word(job, JPEGCHIP_JOB_PLANE_SIZE + at, planes[i].size);
		put_word(job, JPEGCHIP_JOB_PLANE_STRIDE + at, planes[i].stride);
		put_word(job, JPEGCHIP_JOB_PLANE_EXTENT + at,
			 FIELD_PREP(JPEGCHIP_JOB_PLANE_EXTENT_WIDTH, planes[i].width) |
			 FIELD_PREP(JPEGCHIP_JOB_PLANE_EXTENT_HEIGHT, planes[i].height));
	}
}

static void put_picture(struct jpegchip_job *job, const struct plane *pixels)
{
	put_word(job, JPEGCHIP_JOB_BUFFER_BASE, pixels->base);
	put_word(job, JPEGCHIP_JOB_BUFFER_SIZE, pixels->size);
	put_word(job, JPEGCHIP_JOB_BUFFER_STRIDE, pixels->stride);
	put_word(job, JPEGCHIP_JOB_PICTURE,
		 FIELD_PREP(JPEGCHIP_JOB_PICTURE_WIDTH, pixels->width) |
		 FIELD_PREP(JPEGCHIP_JOB_PICTURE_HEIGHT, pixels->height));
}

/* Returns false if the buffer is too small, as one from before a change may be. */
static bool find_planes(const struct jpegchip_ctx *ctx, struct vb2_buffer *vb,
			struct plane *planes)
{
	const struct jpegchip_format *format = ctx->format;
	unsigned int i;

	if (vb->num_planes != ctx->raw.num_planes)
		return false;
	for (i = 0; i < vb->num_planes; i++)
		if (vb2_plane_size(vb, i) - vb->planes[i].data_offset <
		    ctx->raw.plane_fmt[i].sizeimage)
			return false;

	for (i = 0; i < format->planes; i++) {
		u32 hsub = i ? format->hsub : 1, vsub = i ? format->vsub : 1;
		struct plane *plane = &planes[i];

		if (i < vb->num_planes)
			plane->base = vb2_dma_contig_plane_dma_addr(vb, i) +
				      vb->planes[i].data_offset;
		else
			plane->base = planes[i - 1].base + planes[i - 1].size;
		plane->stride = ctx->raw.plane_fmt[0].bytesperline;
		if (format->planes > 2)
			plane->stride /= hsub;
		plane->size = plane->stride * (ctx->raw.height / vsub);
		plane->width = DIV_ROUND_UP(ctx->width, hsub);
		plane->height = DIV_ROUND_UP(ctx->height, vsub);
	}

	return true;
}

/* Rounding up the width of the chroma, and no other side, gives libjpeg's bytes. */
static size_t find_scratch_planes(const struct jpegchip_ctx *ctx, struct plane *planes)
{
	unsigned int i;
	size_t size = 0;

	for (i = 0; i < JPEGCHIP_PLANES; i++) {
		struct plane *plane = &planes[i];

		plane->width = i ? ALIGN(DIV_ROUND_UP(ctx->width, 2), 8) : ctx->width;
		plane->height = i ? DIV_ROUND_UP(ctx->height, 2) : ctx->height;
		plane->stride = ALIGN(plane->width, JPEGCHIP_ALIGN);
		plane->size = plane->stride * plane->height;
		plane->base = ctx->scratch_dma + size;
		size += plane->size;
	}

	return size;
}

size_t jpegchip_scratch_size(const struct jpegchip_ctx *ctx)
{
	struct plane planes[JPEGCHIP_PLANES];

	if (ctx->format->operation != JPEGCHIP_OPERATION_TO_PLANES)
		return 0;

	return find_scratch_planes(ctx, planes);
}

/* The context's format must suit the header. */
void jpegchip_plan_decode(struct jpegchip_frame *frame, const struct jpegchip_header *header)
{
	const struct jpegchip_format *format = frame->ctx->format;
	struct vb2_buffer *src = &frame->src->vb2_buf;
	struct plane planes[JPEGCHIP_PLANES] = { };
	u32 skipped = src->planes[0].data_offset;
	struct jpegchip_job *job;

	if (!find_planes(frame->ctx, &frame->dst->vb2_buf, planes)) {
		frame->failed = true;
		return;
	}

	if (!header->has_dht) {
		frame->prefix_size = jpegchip_write_tables(frame->prefix);
		skipped += SOI_BYTES;
	}
	frame->data = vb2_dma_contig_plane_dma_addr(src, 0) + skipped;
	frame->data_size = vb2_get_plane_payload(src, 0) - skipped;

	job = add_job(frame, format->operation,
		      FIELD_PREP(JPEGCHIP_JOB_FORMAT_PIXELS, format->pixels) |
		      (format->rgb && !header->rgb ? JPEGCHIP_JOB_FORMAT_CONVERT : 0));
	put_planes(job, planes);
	if (format->operation == JPEGCHIP_OPERATION_DECODE_PIXELS)
		put_picture(job, &planes[0]);
}

void jpegchip_plan_encode(struct jpegchip_frame *frame)
{
	struct vb2_buffer *dst = &frame->dst->vb2_buf;
	struct plane planes[JPEGCHIP_PLANES] = { };
	struct jpegchip_ctx *ctx = frame->ctx;
	struct jpegchip_job *job;

	if (!find_planes(ctx, &frame->src->vb2_buf, planes)) {
		frame->failed = true;
		return;
	}

	/* Jobs run in order, so all of a context's frames can share the scratch planes. */
	if (ctx->format->operation == JPEGCHIP_OPERATION_TO_PLANES) {
		job = add_job(frame, JPEGCHIP_OPERATION_TO_PLANES,
			      FIELD_PREP(JPEGCHIP_JOB_FORMAT_COMPONENTS, JPEGCHIP_PLANES) |
			      JPEGCHIP_JOB_FORMAT_CONVERT | JPEGCHIP_JOB_FORMAT_HALF_WIDTH |
			      JPEGCHIP_JOB_FORMAT_HALF_HEIGHT);
		put_picture(job, &planes[0]);
		find_scratch_planes(ctx, planes);
		put_planes(job, planes);
	}

	frame->prefix_size = jpegchip_write_template(frame->prefix, ctx);
	job = add_job(frame, JPEGCHIP_OPERATION_ENCODE,
		      FIELD_PREP(JPEGCHIP_JOB_FORMAT_PIXELS, ctx->format->pixels));
	put_planes(job, planes);
	put_word(job, JPEGCHIP_JOB_BUFFER_BASE, vb2_dma_contig_plane_dma_addr(dst, 0));
	put_word(job, JPEGCHIP_JOB_BUFFER_SIZE, vb2_plane_size(dst, 0));
}
