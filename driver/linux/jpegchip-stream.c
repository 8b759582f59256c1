// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/*
 * The flow of buffers: queues, changes of source, and draining.
 *
 * The m2m core's helpers for draining know only of the buffers that it still
 * holds, and not of those in the ring, so they are not used.
 */

#include <linux/dma-mapping.h>
#include <media/v4l2-event.h>
#include <media/videobuf2-dma-contig.h>

#include "jpegchip-driver.h"

struct jpegchip_src_buffer {
	struct v4l2_m2m_buffer m2m;
	struct jpegchip_header header;
};

struct jpegchip_dst_buffer {
	struct v4l2_m2m_buffer m2m;
	struct jpegchip_frame frame;
};

static const struct v4l2_event source_change_event = {
	.type = V4L2_EVENT_SOURCE_CHANGE,
	.u.src_change.changes = V4L2_EVENT_SRC_CH_RESOLUTION,
};

static const struct v4l2_event eos_event = {
	.type = V4L2_EVENT_EOS,
};

static const struct v4l2_event_subscription source_changes = {
	.type = V4L2_EVENT_SOURCE_CHANGE,
};

static struct jpegchip_header *header_of(struct vb2_v4l2_buffer *src)
{
	return &container_of(src, struct jpegchip_src_buffer, m2m.vb)->header;
}

static struct jpegchip_frame *frame_of(struct vb2_v4l2_buffer *dst)
{
	return &container_of(dst, struct jpegchip_dst_buffer, m2m.vb)->frame;
}

static struct vb2_queue *capture_queue(struct jpegchip_ctx *ctx)
{
	return v4l2_m2m_get_dst_vq(ctx->fh.m2m_ctx);
}

static int subscription_add(struct v4l2_subscribed_event *sev, unsigned int elems)
{
	container_of(sev->fh, struct jpegchip_ctx, fh)->subscribed = true;

	return 0;
}

static void subscription_del(struct v4l2_subscribed_event *sev)
{
	container_of(sev->fh, struct jpegchip_ctx, fh)->subscribed = false;
}

static const struct v4l2_subscribed_event_ops subscription_ops = {
	.add = subscription_add,
	.del = subscription_del,
};

int jpegchip_subscribe_source_change(struct jpegchip_ctx *ctx)
{
	return v4l2_event_subscribe(&ctx->fh, &source_changes, 0, &subscription_ops);
}

/*
 * An application may read the first format without waiting for its event. It
 * would then take the event for a second change: GStreamer 1.22 does, and drops
 * the frames that it has not yet dequeued.
 */
static int withdraw_stale_event(struct jpegchip_ctx *ctx)
{
	bool stale = ctx->early_event && !ctx->format_unseen && ctx->subscribed;

	ctx->early_event = false;
	if (!stale)
		return 0;

	v4l2_event_unsubscribe(&ctx->fh, &source_changes);

	return jpegchip_subscribe_source_change(ctx);
}

static bool format_suits(struct jpegchip_ctx *ctx, const struct jpegchip_header *header)
{
	return header->width == ctx->width && header->height == ctx->height &&
	       jpegchip_can_decode(ctx->chip, ctx->format, header);
}

/* Unless the application has asked for a format, colour is not made gray. */
static bool format_stays(struct jpegchip_ctx *ctx, const struct jpegchip_header *header)
{
	return format_suits(ctx, header) &&
	       (ctx->format_chosen || ctx->format->hsub || header->components == 1);
}

/* Fits the capture format to a JPEG, and announces it. Says if that changed it. */
static bool change_source(struct jpegchip_ctx *ctx, const struct jpegchip_header *header)
{
	const struct jpegchip_format *format = NULL;
	bool changed;

	ctx->source = *header;
	if (ctx->format_chosen)
		format = jpegchip_find_format(ctx, ctx->format->fourcc);
	else if (vb2_is_busy(capture_queue(ctx)) && format_stays(ctx, header))
		format = ctx->format;
	if (!format) {
		format = jpegchip_best_format(ctx->chip, header);
		ctx->format_chosen = false;
	}

	changed = format != ctx->format || !format_suits(ctx, header);
	if (changed)
		jpegchip_reset_raw(ctx, format, header->width, header->height);
	ctx->coded.width = header->width;
	ctx->coded.height = header->height;
	v4l2_event_queue_fh(&ctx->fh, &source_change_event);

	return changed;
}

static void return_src(struct jpegchip_ctx *ctx, struct vb2_v4l2_buffer *src,
		       enum vb2_buffer_state state)
{
	src->sequence = ctx->src_sequence++;
	v4l2_m2m_buf_done(src, state);
}

void jpegchip_frame_done(struct jpegchip_frame *frame, u32 produced)
{
	enum vb2_buffer_state state = frame->failed ? VB2_BUF_STATE_ERROR : VB2_BUF_STATE_DONE;
	struct vb2_v4l2_buffer *dst = frame->dst;
	struct jpegchip_ctx *ctx = frame->ctx;
	unsigned int i;

	/* Even a frame that has failed is not empty, which to GStreamer means the end. */
	for (i = 0; i < dst->vb2_buf.num_planes; i++) {
		u32 size = ctx->node->encoder ? produced : ctx->raw.plane_fmt[i].sizeimage;

		size = clamp_t(u32, size, 1, vb2_plane_size(&dst->vb2_buf, i));
		vb2_set_plane_payload(&dst->vb2_buf, i, frame->src ? size : 0);
	}
	dst->sequence = ctx->dst_sequence++;
	dst->field = V4L2_FIELD_NONE;

	if (frame->ending)
		dst->flags |= V4L2_BUF_FLAG_LAST;
	if (frame->ending == JPEGCHIP_DRAINED) {
		ctx->draining = false;
		v4l2_event_queue_fh(&ctx->fh, &eos_event);
	}

	if (frame->src)
		return_src(ctx, frame->src, state);
	v4l2_m2m_buf_done(dst, state);
}

static bool drain_is_due(struct jpegchip_ctx *ctx)
{
	return READ_ONCE(ctx->draining) && !READ_ONCE(ctx->drain_left);
}

/* This has no lock, so device_run() asks again. */
static int job_ready(void *priv)
{
	struct jpegchip_ctx *ctx = priv;

	return !READ_ONCE(ctx->ending) && !READ_ONCE(ctx->change_waits) &&
	       (drain_is_due(ctx) || v4l2_m2m_num_src_bufs_ready(ctx->fh.m2m_ctx));
}

static struct jpegchip_frame *take_dst(struct jpegchip_ctx *ctx, enum jpegchip_ending ending)
{
	struct vb2_v4l2_buffer *dst = v4l2_m2m_dst_buf_remove(ctx->fh.m2m_ctx);
	struct jpegchip_frame *frame = frame_of(dst);

	memset(frame, 0, sizeof(*frame));
	frame->ctx = ctx;
	frame->dst = dst;
	frame->ending = ending;
	ctx->ending = ending;
	ctx->undequeued++;

	return frame;
}

/*
 * The change waits until every earlier frame has been dequeued, because some
 * applications stop capturing as soon as they see the event.
 */
static void run_change(struct jpegchip_ctx *ctx, const struct jpegchip_header *header)
{
	ctx->change_waits = ctx->undequeued;
	if (ctx->change_waits)
		return;

	change_source(ctx, header);
	ctx->format_unseen = false;
	jpegchip_frame_done(take_dst(ctx, JPEGCHIP_SOURCE_CHANGED), 0);
}

static void run_frame(struct jpegchip_ctx *ctx)
{
	struct jpegchip_header *header = header_of(v4l2_m2m_next_src_buf(ctx->fh.m2m_ctx));
	struct jpegchip_frame *frame;
	bool last;

	if (header->width && (ctx->format_unseen || !format_stays(ctx, header))) {
		run_change(ctx, header);
		return;
	}

	last = ctx->draining && !--ctx->drain_left;
	frame = take_dst(ctx, last ? JPEGCHIP_DRAINED : JPEGCHIP_NOT_ENDED);
	frame->src = v4l2_m2m_src_buf_remove(ctx->fh.m2m_ctx);
	v4l2_m2m_buf_copy_metadata(frame->src, frame->dst, !ctx->node->encoder);

	if (ctx->node->encoder) {
		frame->dst->flags |= V4L2_BUF_FLAG_KEYFRAME;
		jpegchip_plan_encode(frame);
	} else if (header->width) {
		ctx->source = *header;
		jpegchip_plan_decode(frame, header);
	} else {
		frame->failed = true;
	}
	jpegchip_ring_submit(ctx->chip, frame);
}

static void device_run(void *priv)
{
	struct jpegchip_ctx *ctx = priv;

	guard(mutex)(&ctx->chip->lock);

	if (job_ready(ctx) && v4l2_m2m_num_dst_bufs_ready(ctx->fh.m2m_ctx)) {
		if (drain_is_due(ctx))
			jpegchip_ring_submit(ctx->chip, take_dst(ctx, JPEGCHIP_DRAINED));
		else
			run_frame(ctx);
	}

	/* Under the lock, since this looks at the context after letting go of it. */
	v4l2_m2m_job_finish(ctx->node->m2m, ctx->fh.m2m_ctx);
}

const struct v4l2_m2m_ops jpegchip_m2m_ops = {
	.device_run = device_run,
	.job_ready = job_ready,
};

int jpegchip_drain(struct jpegchip_ctx *ctx)
{
	struct v4l2_m2m_ctx *m2m_ctx = ctx->fh.m2m_ctx;

	guard(mutex)(&ctx->chip->lock);

	if (ctx->draining)
		return -EBUSY;

	/* The capture queue may be off, for a change of source. */
	if (ctx->ending != JPEGCHIP_DRAINED && vb2_is_streaming(v4l2_m2m_get_src_vq(m2m_ctx))) {
		ctx->drain_left = v4l2_m2m_num_src_bufs_ready(m2m_ctx);
		ctx->draining = true;
	}

	return 0;
}

int jpegchip_resume(struct jpegchip_ctx *ctx)
{
	guard(mutex)(&ctx->chip->lock);

	if (ctx->draining && ctx->ending != JPEGCHIP_SOURCE_CHANGED)
		return -EBUSY;

	ctx->ending = JPEGCHIP_NOT_ENDED;
	vb2_clear_last_buffer_dequeued(capture_queue(ctx));

	return 0;
}

static int queue_setup(struct vb2_queue *q, unsigned int *buffers, unsigned int *planes,
		       unsigned int sizes[], struct device *alloc_devs[])
{
	struct jpegchip_ctx *ctx = vb2_get_drv_priv(q);
	struct v4l2_pix_format_mplane *pix = jpegchip_queue_format(ctx, q->type);
	unsigned int i;

	guard(mutex)(&ctx->chip->lock);

	if (*planes && *planes != pix->num_planes)
		return -EINVAL;

	for (i = 0; i < pix->num_planes; i++) {
		if (!*planes)
			sizes[i] = pix->plane_fmt[i].sizeimage;
		else if (sizes[i] < pix->plane_fmt[i].sizeimage)
			return -EINVAL;
	}
	*planes = pix->num_planes;

	return 0;
}

/* Sizes are checked when a frame is planned, since the format may change until then. */
static int buf_prepare(struct vb2_buffer *vb)
{
	struct vb2_v4l2_buffer *vbuf = to_vb2_v4l2_buffer(vb);
	struct jpegchip_ctx *ctx = vb2_get_drv_priv(vb->vb2_queue);
	bool output = V4L2_TYPE_IS_OUTPUT(vb->type);
	unsigned int i;

	if (output && vbuf->field != V4L2_FIELD_ANY && vbuf->field != V4L2_FIELD_NONE)
		return -EINVAL;
	vbuf->field = V4L2_FIELD_NONE;

	for (i = 0; i < vb->num_planes; i++) {
		if (!output)
			vb->planes[i].data_offset = 0;
		else if (ctx->node->encoder && vb->planes[i].data_offset % JPEGCHIP_ALIGN)
			return -EINVAL;
	}

	return 0;
}

/* The header has no width if the frame cannot be decoded. */
static void read_header(struct jpegchip_ctx *ctx, struct vb2_v4l2_buffer *src)
{
	size_t size = vb2_get_plane_payload(&src->vb2_buf, 0);
	size_t offset = src->vb2_buf.planes[0].data_offset;
	const u8 *data = vb2_plane_vaddr(&src->vb2_buf, 0);
	struct jpegchip_header *header = header_of(src);

	jpegchip_parse(header, data + offset, data && size > offset ? size - offset : 0);
	if (!jpegchip_best_format(ctx->chip, header)) {
		dev_dbg(ctx->chip->dev, "a header is damaged, or suits no format\n");
		header->width = 0;
	}
}

static void buf_queue(struct vb2_buffer *vb)
{
	struct vb2_v4l2_buffer *vbuf = to_vb2_v4l2_buffer(vb);
	struct jpegchip_ctx *ctx = vb2_get_drv_priv(vb->vb2_queue);
	struct jpegchip_header *header;

	if (ctx->node->encoder || V4L2_TYPE_IS_CAPTURE(vb->type)) {
		v4l2_m2m_buf_queue(ctx->fh.m2m_ctx, vbuf);
		return;
	}

	read_header(ctx, vbuf);
	header = header_of(vbuf);

	guard(mutex)(&ctx->chip->lock);

	/* The application may be waiting for a format before it starts to capture. */
	if (!vb2_is_streaming(capture_queue(ctx)) &&
	    !v4l2_m2m_num_src_bufs_ready(ctx->fh.m2m_ctx)) {
		if (!header->width) {
			return_src(ctx, vbuf, VB2_BUF_STATE_ERROR);
			return;
		}
		if (!ctx->source.width || !format_stays(ctx, header)) {
			ctx->format_unseen |= change_source(ctx, header);
			ctx->early_event = true;
		}
	}
	v4l2_m2m_buf_queue(ctx->fh.m2m_ctx, vbuf);
}

static void buf_finish(struct vb2_buffer *vb)
{
	struct jpegchip_ctx *ctx = vb2_get_drv_priv(vb->vb2_queue);
	struct vb2_v4l2_buffer *vbuf = to_vb2_v4l2_buffer(vb);
	bool due;

	if (V4L2_TYPE_IS_OUTPUT(vb->type) || !frame_of(vbuf)->ctx)
		return;

	mutex_lock(&ctx->chip->lock);
	frame_of(vbuf)->ctx = NULL;
	due = !--ctx->undequeued && ctx->change_waits;
	if (due)
		ctx->change_waits = false;
	mutex_unlock(&ctx->chip->lock);

	if (due)
		v4l2_m2m_try_schedule(ctx->fh.m2m_ctx);
}

static void return_buffers(struct jpegchip_ctx *ctx, struct vb2_queue *q,
			   enum vb2_buffer_state state)
{
	struct v4l2_m2m_ctx *m2m_ctx = ctx->fh.m2m_ctx;
	struct vb2_v4l2_buffer *vbuf;

	while ((vbuf = V4L2_TYPE_IS_OUTPUT(q->type) ? v4l2_m2m_src_buf_remove(m2m_ctx) :
						      v4l2_m2m_dst_buf_remove(m2m_ctx)))
		v4l2_m2m_buf_done(vbuf, state);
}

static int allocate_scratch(struct jpegchip_ctx *ctx)
{
	ctx->scratch_size = ctx->node->encoder ? jpegchip_scratch_size(ctx) : 0;
	if (!ctx->scratch_size)
		return 0;

	ctx->scratch = dma_alloc_coherent(ctx->chip->dev, ctx->scratch_size, &ctx->scratch_dma,
					  GFP_KERNEL | __GFP_NOWARN);

	return ctx->scratch ? 0 : -ENOMEM;
}

static int start_streaming(struct vb2_queue *q, unsigned int count)
{
	struct jpegchip_ctx *ctx = vb2_get_drv_priv(q);
	int ret;

	ret = V4L2_TYPE_IS_OUTPUT(q->type) ? allocate_scratch(ctx) : withdraw_stale_event(ctx);
	if (ret)
		return_buffers(ctx, q, VB2_BUF_STATE_QUEUED);

	return ret;
}

static void stop_streaming(struct vb2_queue *q)
{
	struct jpegchip_ctx *ctx = vb2_get_drv_priv(q);

	jpegchip_ring_flush(ctx->chip, ctx);

	guard(mutex)(&ctx->chip->lock);

	return_buffers(ctx, q, VB2_BUF_STATE_ERROR);

	if (V4L2_TYPE_IS_CAPTURE(q->type)) {
		/* A drain goes on after a change of source. */
		if (ctx->ending != JPEGCHIP_SOURCE_CHANGED)
			ctx->draining = false;
		ctx->ending = JPEGCHIP_NOT_ENDED;
		ctx->dst_sequence = 0;
		return;
	}

	ctx->draining = false;
	ctx->change_waits = false;
	ctx->src_sequence = 0;
	if (ctx->ending == JPEGCHIP_DRAINED) {
		ctx->ending = JPEGCHIP_NOT_ENDED;
		vb2_clear_last_buffer_dequeued(capture_queue(ctx));
	}
	if (ctx->scratch)
		dma_free_coherent(ctx->chip->dev, ctx->scratch_size, ctx->scratch,
				  ctx->scratch_dma);
	ctx->scratch = NULL;
}

static const struct vb2_ops queue_ops = {
	.queue_setup = queue_setup,
	.buf_prepare = buf_prepare,
	.buf_queue = buf_queue,
	.buf_finish = buf_finish,
	.start_streaming = start_streaming,
	.stop_streaming = stop_streaming,
	.wait_prepare = vb2_ops_wait_prepare,
	.wait_finish = vb2_ops_wait_finish,
};

static int init_queue(struct jpegchip_ctx *ctx, struct vb2_queue *q, u32 type, size_t size)
{
	q->type = type;
	q->buf_struct_size = size;
	q->io_modes = VB2_MMAP | VB2_DMABUF;
	q->drv_priv = ctx;
	q->ops = &queue_ops;
	q->mem_ops = &vb2_dma_contig_memops;
	q->gfp_flags = __GFP_NOWARN;
	q->timestamp_flags = V4L2_BUF_FLAG_TIMESTAMP_COPY;
	q->lock = &ctx->node->lock;
	q->dev = ctx->chip->dev;

	return vb2_queue_init(q);
}

int jpegchip_queue_init(void *priv, struct vb2_queue *src, struct vb2_queue *dst)
{
	return init_queue(priv, src, V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE,
			  sizeof(struct jpegchip_src_buffer)) ?:
	       init_queue(priv, dst, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
			  sizeof(struct jpegchip_dst_buffer));
}
