// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/* The decoder's and the encoder's nodes: their ioctls, files and lifetime. */

#include <linux/module.h>
#include <linux/slab.h>
#include <media/v4l2-event.h>
#include <media/v4l2-ioctl.h>

#include "jpegchip-driver.h"

#define DEFAULT_WIDTH	640
#define DEFAULT_HEIGHT	480
#define DEFAULT_QUALITY	75

static struct jpegchip_ctx *file_ctx(struct file *file)
{
	return container_of(file->private_data, struct jpegchip_ctx, fh);
}

static bool queue_is_busy(struct jpegchip_ctx *ctx, u32 type)
{
	return vb2_is_busy(v4l2_m2m_get_vq(ctx->fh.m2m_ctx, type));
}

static int querycap(struct file *file, void *priv, struct v4l2_capability *cap)
{
	strscpy(cap->driver, JPEGCHIP_NAME, sizeof(cap->driver));
	strscpy(cap->card, video_devdata(file)->name, sizeof(cap->card));

	return 0;
}

static int enum_fmt(struct file *file, void *priv, struct v4l2_fmtdesc *f)
{
	struct jpegchip_ctx *ctx = file_ctx(file);
	const struct jpegchip_format *format;

	if (!jpegchip_is_raw(ctx, f->type)) {
		f->pixelformat = V4L2_PIX_FMT_JPEG;
		f->flags = ctx->node->encoder ? 0 : V4L2_FMT_FLAG_DYN_RESOLUTION;
		return f->index ? -EINVAL : 0;
	}

	guard(mutex)(&ctx->chip->lock);

	format = jpegchip_nth_format(ctx, f->index);
	if (!format)
		return -EINVAL;
	f->pixelformat = format->fourcc;

	return 0;
}

static int enum_framesizes(struct file *file, void *priv, struct v4l2_frmsizeenum *sizes)
{
	struct jpegchip_ctx *ctx = file_ctx(file);
	const struct jpegchip_format *format;

	guard(mutex)(&ctx->chip->lock);

	format = jpegchip_find_format(ctx, sizes->pixel_format);
	if (sizes->index || (!format && sizes->pixel_format != V4L2_PIX_FMT_JPEG))
		return -EINVAL;

	sizes->type = V4L2_FRMSIZE_TYPE_CONTINUOUS;
	sizes->stepwise = (struct v4l2_frmsize_stepwise) {
		.min_width = 1,
		.max_width = format ? jpegchip_max_width(ctx->chip, format) : JPEGCHIP_MAX_SIDE,
		.step_width = 1,
		.min_height = 1,
		.max_height = JPEGCHIP_MAX_SIDE,
		.step_height = 1,
	};

	return 0;
}

static int g_fmt(struct file *file, void *priv, struct v4l2_format *f)
{
	struct jpegchip_ctx *ctx = file_ctx(file);

	guard(mutex)(&ctx->chip->lock);

	f->fmt.pix_mp = *jpegchip_queue_format(ctx, f->type);
	if (V4L2_TYPE_IS_CAPTURE(f->type))
		ctx->format_unseen = false;

	return 0;
}

/* The output queue sets the size of the picture, and capture follows. */
static const struct jpegchip_format *adjust_fmt(struct jpegchip_ctx *ctx, struct v4l2_format *f,
						struct v4l2_area *visible)
{
	struct v4l2_pix_format_mplane *pix = &f->fmt.pix_mp;
	const struct jpegchip_format *format = ctx->format;
	bool raw = jpegchip_is_raw(ctx, f->type);

	if (raw)
		format = jpegchip_find_format(ctx, pix->pixelformat) ?: format;

	visible->width = ctx->width;
	visible->height = ctx->height;
	if (V4L2_TYPE_IS_OUTPUT(f->type) && (raw || (pix->width && pix->height))) {
		visible->width = clamp(pix->width, 1U, jpegchip_max_width(ctx->chip, format));
		visible->height = clamp_t(u32, pix->height, 1, JPEGCHIP_MAX_SIDE);
	}

	if (raw) {
		jpegchip_fill_raw(pix, format, visible->width, visible->height);
		return format;
	}

	/* An encoder's capture is set first, and may tell of the size that is to come. */
	jpegchip_fill_coded(pix, clamp_t(u32, pix->width, visible->width, JPEGCHIP_MAX_SIDE),
			    clamp_t(u32, pix->height, visible->height, JPEGCHIP_MAX_SIDE));
	pix->width = visible->width;
	pix->height = visible->height;

	return format;
}

static int try_fmt(struct file *file, void *priv, struct v4l2_format *f)
{
	struct jpegchip_ctx *ctx = file_ctx(file);
	struct v4l2_area visible;

	guard(mutex)(&ctx->chip->lock);

	adjust_fmt(ctx, f, &visible);

	return 0;
}

static void set_encoded_size(struct jpegchip_ctx *ctx, u32 width, u32 height)
{
	ctx->width = width;
	ctx->height = height;
	ctx->coded.width = width;
	ctx->coded.height = height;
	if (!queue_is_busy(ctx, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE))
		jpegchip_fill_coded(&ctx->coded, width, height);
}

static int s_fmt(struct file *file, void *priv, struct v4l2_format *f)
{
	struct jpegchip_ctx *ctx = file_ctx(file);
	struct v4l2_area visible;

	if (queue_is_busy(ctx, f->type))
		return -EBUSY;

	guard(mutex)(&ctx->chip->lock);

	ctx->format = adjust_fmt(ctx, f, &visible);
	*jpegchip_queue_format(ctx, f->type) = f->fmt.pix_mp;

	if (ctx->node->encoder) {
		if (V4L2_TYPE_IS_OUTPUT(f->type))
			set_encoded_size(ctx, visible.width, visible.height);
	} else if (V4L2_TYPE_IS_CAPTURE(f->type)) {
		ctx->format_chosen = true;
		ctx->format_unseen = false;
	} else {
		/* A new stream. Capture buffers keep their format until it says otherwise. */
		ctx->source.width = 0;
		if (!queue_is_busy(ctx, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE))
			jpegchip_reset_raw(ctx, ctx->format, visible.width, visible.height);
	}

	return 0;
}

static int g_selection(struct file *file, void *priv, struct v4l2_selection *s)
{
	struct jpegchip_ctx *ctx = file_ctx(file);
	bool encoder = ctx->node->encoder;
	bool padded;

	if (s->type != (encoder ? V4L2_BUF_TYPE_VIDEO_OUTPUT : V4L2_BUF_TYPE_VIDEO_CAPTURE))
		return -EINVAL;

	switch (s->target) {
	case V4L2_SEL_TGT_CROP:
	case V4L2_SEL_TGT_CROP_DEFAULT:
	case V4L2_SEL_TGT_CROP_BOUNDS:
		if (!encoder)
			return -EINVAL;
		padded = s->target != V4L2_SEL_TGT_CROP;
		break;
	case V4L2_SEL_TGT_COMPOSE:
	case V4L2_SEL_TGT_COMPOSE_DEFAULT:
	case V4L2_SEL_TGT_COMPOSE_BOUNDS:
	case V4L2_SEL_TGT_COMPOSE_PADDED:
		if (encoder)
			return -EINVAL;
		padded = s->target == V4L2_SEL_TGT_COMPOSE_BOUNDS ||
			 s->target == V4L2_SEL_TGT_COMPOSE_PADDED;
		break;
	default:
		return -EINVAL;
	}

	guard(mutex)(&ctx->chip->lock);

	s->r = (struct v4l2_rect) {
		.width = padded ? ctx->raw.width : ctx->width,
		.height = padded ? ctx->raw.height : ctx->height,
	};

	return 0;
}

/* The encoder crops on the right and at the bottom. */
static int s_selection(struct file *file, void *priv, struct v4l2_selection *s)
{
	struct jpegchip_ctx *ctx = file_ctx(file);

	if (s->type != V4L2_BUF_TYPE_VIDEO_OUTPUT || s->target != V4L2_SEL_TGT_CROP)
		return -EINVAL;
	if (vb2_is_streaming(v4l2_m2m_get_src_vq(ctx->fh.m2m_ctx)))
		return -EBUSY;

	guard(mutex)(&ctx->chip->lock);

	s->r = (struct v4l2_rect) {
		.width = clamp(s->r.width, 1U, ctx->raw.width),
		.height = clamp(s->r.height, 1U, ctx->raw.height),
	};
	set_encoded_size(ctx, s->r.width, s->r.height);

	return 0;
}

static int run_command(struct jpegchip_ctx *ctx, bool stop)
{
	int ret = stop ? jpegchip_drain(ctx) : jpegchip_resume(ctx);

	if (!ret)
		v4l2_m2m_try_schedule(ctx->fh.m2m_ctx);

	return ret;
}

static int decoder_cmd(struct file *file, void *priv, struct v4l2_decoder_cmd *cmd)
{
	return v4l2_m2m_ioctl_try_decoder_cmd(file, priv, cmd) ?:
	       run_command(file_ctx(file), cmd->cmd == V4L2_DEC_CMD_STOP);
}

static int encoder_cmd(struct file *file, void *priv, struct v4l2_encoder_cmd *cmd)
{
	return v4l2_m2m_ioctl_try_encoder_cmd(file, priv, cmd) ?:
	       run_command(file_ctx(file), cmd->cmd == V4L2_ENC_CMD_STOP);
}

static int subscribe_event(struct v4l2_fh *fh, const struct v4l2_event_subscription *sub)
{
	struct jpegchip_ctx *ctx = container_of(fh, struct jpegchip_ctx, fh);

	switch (sub->type) {
	case V4L2_EVENT_EOS:
		return v4l2_event_subscribe(fh, sub, 0, NULL);
	case V4L2_EVENT_SOURCE_CHANGE:
		if (ctx->node->encoder || sub->id)
			return -EINVAL;
		return jpegchip_subscribe_source_change(ctx);
	default:
		return v4l2_ctrl_subscribe_event(fh, sub);
	}
}

static const struct v4l2_ioctl_ops ioctl_ops = {
	.vidioc_querycap = querycap,
	.vidioc_enum_framesizes = enum_framesizes,
	.vidioc_enum_fmt_vid_cap = enum_fmt,
	.vidioc_enum_fmt_vid_out = enum_fmt,
	.vidioc_g_fmt_vid_cap_mplane = g_fmt,
	.vidioc_g_fmt_vid_out_mplane = g_fmt,
	.vidioc_try_fmt_vid_cap_mplane = try_fmt,
	.vidioc_try_fmt_vid_out_mplane = try_fmt,
	.vidioc_s_fmt_vid_cap_mplane = s_fmt,
	.vidioc_s_fmt_vid_out_mplane = s_fmt,
	.vidioc_g_selection = g_selection,
	.vidioc_s_selection = s_selection,

	.vidioc_reqbufs = v4l2_m2m_ioctl_reqbufs,
	.vidioc_create_bufs = v4l2_m2m_ioctl_create_bufs,
	.vidioc_querybuf = v4l2_m2m_ioctl_querybuf,
	.vidioc_prepare_buf = v4l2_m2m_ioctl_prepare_buf,
	.vidioc_qbuf = v4l2_m2m_ioctl_qbuf,
	.vidioc_dqbuf = v4l2_m2m_ioctl_dqbuf,
	.vidioc_expbuf = v4l2_m2m_ioctl_expbuf,
	.vidioc_streamon = v4l2_m2m_ioctl_streamon,
	.vidioc_streamoff = v4l2_m2m_ioctl_streamoff,

	.vidioc_try_decoder_cmd = v4l2_m2m_ioctl_try_decoder_cmd,
	.vidioc_decoder_cmd = decoder_cmd,
	.vidioc_try_encoder_cmd = v4l2_m2m_ioctl_try_encoder_cmd,
	.vidioc_encoder_cmd = encoder_cmd,
	.vidioc_subscribe_event = subscribe_event,
	.vidioc_unsubscribe_event = v4l2_event_unsubscribe,
};

static int s_ctrl(struct v4l2_ctrl *ctrl)
{
	struct jpegchip_ctx *ctx = container_of(ctrl->handler, struct jpegchip_ctx, ctrls);

	guard(mutex)(&ctx->chip->lock);

	if (ctrl->id == V4L2_CID_JPEG_COMPRESSION_QUALITY)
		ctx->quality = ctrl->val;
	else
		ctx->restart_interval = ctrl->val;

	return 0;
}

static const struct v4l2_ctrl_ops ctrl_ops = {
	.s_ctrl = s_ctrl,
};

static int init_controls(struct jpegchip_ctx *ctx)
{
	if (!ctx->node->encoder)
		return 0;

	v4l2_ctrl_handler_init(&ctx->ctrls, 2);
	v4l2_ctrl_new_std(&ctx->ctrls, &ctrl_ops, V4L2_CID_JPEG_COMPRESSION_QUALITY,
			  1, 100, 1, DEFAULT_QUALITY);
	v4l2_ctrl_new_std(&ctx->ctrls, &ctrl_ops, V4L2_CID_JPEG_RESTART_INTERVAL,
			  0, U16_MAX, 1, 0);
	ctx->fh.ctrl_handler = &ctx->ctrls;

	return ctx->ctrls.error ?: v4l2_ctrl_handler_setup(&ctx->ctrls);
}

static int node_open(struct file *file)
{
	struct jpegchip_node *node = video_drvdata(file);
	const struct jpegchip_format *format;
	struct jpegchip_ctx *ctx;
	int ret;

	ctx = kzalloc(sizeof(*ctx), GFP_KERNEL);
	if (!ctx)
		return -ENOMEM;

	ctx->chip = node->chip;
	ctx->node = node;
	format = jpegchip_find_format(ctx, V4L2_PIX_FMT_NV12) ?:
		 jpegchip_find_format(ctx, V4L2_PIX_FMT_YUV420);
	jpegchip_reset_raw(ctx, format, DEFAULT_WIDTH, DEFAULT_HEIGHT);
	jpegchip_fill_coded(&ctx->coded, DEFAULT_WIDTH, DEFAULT_HEIGHT);
	v4l2_fh_init(&ctx->fh, &node->vdev);

	ret = init_controls(ctx);
	if (ret)
		goto err_free;

	ctx->fh.m2m_ctx = v4l2_m2m_ctx_init(node->m2m, ctx, jpegchip_queue_init);
	ret = PTR_ERR_OR_ZERO(ctx->fh.m2m_ctx);
	if (ret)
		goto err_free;

	/* The last buffer of a drain may have no output buffer to go with it. */
	v4l2_m2m_set_src_buffered(ctx->fh.m2m_ctx, true);

	file->private_data = &ctx->fh;
	v4l2_fh_add(&ctx->fh);
	mutex_lock(&ctx->chip->lock);
	list_add(&ctx->list, &ctx->chip->contexts);
	mutex_unlock(&ctx->chip->lock);

	return 0;

err_free:
	v4l2_fh_exit(&ctx->fh);
	v4l2_ctrl_handler_free(&ctx->ctrls);
	kfree(ctx);
	return ret;
}

static int node_release(struct file *file)
{
	struct jpegchip_ctx *ctx = file_ctx(file);

	mutex_lock(&ctx->chip->lock);
	list_del(&ctx->list);
	mutex_unlock(&ctx->chip->lock);

	mutex_lock(&ctx->node->lock);
	v4l2_m2m_ctx_release(ctx->fh.m2m_ctx);
	mutex_unlock(&ctx->node->lock);

	v4l2_fh_del(&ctx->fh);
	v4l2_fh_exit(&ctx->fh);
	v4l2_ctrl_handler_free(&ctx->ctrls);
	kfree(ctx);

	return 0;
}

static const struct v4l2_file_operations node_fops = {
	.owner = THIS_MODULE,
	.open = node_open,
	.release = node_release,
	.poll = v4l2_m2m_fop_poll,
	.unlocked_ioctl = video_ioctl2,
	.mmap = v4l2_m2m_fop_mmap,
};

static int register_node(struct jpegchip *chip, bool encoder)
{
	struct jpegchip_node *node = &chip->nodes[encoder];
	struct video_device *vdev = &node->vdev;
	struct v4l2_m2m_dev *m2m;
	int ret;

	if (!(chip->capabilities &
	      (encoder ? JPEGCHIP_CAPABILITIES_ENCODER : JPEGCHIP_CAPABILITIES_DECODER)))
		return 0;

	m2m = v4l2_m2m_init(&jpegchip_m2m_ops);
	if (IS_ERR(m2m))
		return PTR_ERR(m2m);

	node->m2m = m2m;
	node->chip = chip;
	node->encoder = encoder;
	mutex_init(&node->lock);

	strscpy(vdev->name, encoder ? JPEGCHIP_NAME "-encoder" : JPEGCHIP_NAME "-decoder",
		sizeof(vdev->name));
	vdev->fops = &node_fops;
	vdev->ioctl_ops = &ioctl_ops;
	vdev->release = video_device_release_empty;
	vdev->lock = &node->lock;
	vdev->v4l2_dev = &chip->v4l2_dev;
	vdev->vfl_dir = VFL_DIR_M2M;
	vdev->device_caps = V4L2_CAP_VIDEO_M2M_MPLANE | V4L2_CAP_STREAMING;
	video_set_drvdata(vdev, node);
	if (encoder) {
		v4l2_disable_ioctl(vdev, VIDIOC_DECODER_CMD);
		v4l2_disable_ioctl(vdev, VIDIOC_TRY_DECODER_CMD);
	} else {
		v4l2_disable_ioctl(vdev, VIDIOC_ENCODER_CMD);
		v4l2_disable_ioctl(vdev, VIDIOC_TRY_ENCODER_CMD);
		v4l2_disable_ioctl(vdev, VIDIOC_S_SELECTION);
	}

	ret = video_register_device(vdev, VFL_TYPE_VIDEO, -1);
	if (ret)
		return ret;

	ret = v4l2_m2m_register_media_controller(m2m, vdev,
						 encoder ? MEDIA_ENT_F_PROC_VIDEO_ENCODER :
							   MEDIA_ENT_F_PROC_VIDEO_DECODER);
	if (ret)
		video_unregister_device(vdev);

	return ret;
}

static void release_chip(struct v4l2_device *v4l2_dev)
{
	struct jpegchip *chip = container_of(v4l2_dev, struct jpegchip, v4l2_dev);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(chip->nodes); i++)
		if (chip->nodes[i].m2m)
			v4l2_m2m_release(chip->nodes[i].m2m);
	v4l2_device_unregister(v4l2_dev);
	media_device_cleanup(&chip->mdev);
	put_device(chip->dev);
	kfree(chip);
}

/* Files may stay open. Their frames fail, and whoever waits for one is woken. */
void jpegchip_remove(struct device *dev)
{
	struct jpegchip *chip = dev_get_drvdata(dev);
	struct jpegchip_ctx *ctx;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(chip->nodes); i++) {
		struct jpegchip_node *node = &chip->nodes[i];

		if (video_is_registered(&node->vdev)) {
			v4l2_m2m_unregister_media_controller(node->m2m);
			video_unregister_device(&node->vdev);
		}
	}
	media_device_unregister(&chip->mdev);
	jpegchip_ring_stop(chip);

	mutex_lock(&chip->lock);
	list_for_each_entry(ctx, &chip->contexts, list) {
		vb2_queue_error(v4l2_m2m_get_src_vq(ctx->fh.m2m_ctx));
		vb2_queue_error(v4l2_m2m_get_dst_vq(ctx->fh.m2m_ctx));
	}
	mutex_unlock(&chip->lock);

	v4l2_device_disconnect(&chip->v4l2_dev);
	v4l2_device_put(&chip->v4l2_dev);
}

int jpegchip_probe(struct device *dev, void __iomem *regs, int irq)
{
	struct jpegchip *chip;
	int ret;

	chip = kzalloc(sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->dev = dev;
	chip->regs = regs;
	chip->irq = irq;
	mutex_init(&chip->lock);
	INIT_LIST_HEAD(&chip->contexts);
	dev_set_drvdata(dev, chip);

	ret = jpegchip_ring_start(chip);
	if (ret)
		goto err_free;

	ret = v4l2_device_register(dev, &chip->v4l2_dev);
	if (ret)
		goto err_stop;

	/* Open files free their buffers after the device has been unbound. */
	get_device(dev);
	chip->v4l2_dev.release = release_chip;
	chip->v4l2_dev.mdev = &chip->mdev;
	chip->mdev.dev = dev;
	strscpy(chip->mdev.model, JPEGCHIP_NAME, sizeof(chip->mdev.model));
	media_device_init(&chip->mdev);

	ret = register_node(chip, false) ?: register_node(chip, true) ?:
	      media_device_register(&chip->mdev);
	if (ret)
		jpegchip_remove(dev);

	return ret;

err_stop:
	jpegchip_ring_stop(chip);
err_free:
	kfree(chip);
	return ret;
}
