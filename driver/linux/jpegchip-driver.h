/* SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0 */
/*
 * V4L2 memory-to-memory driver for the jpegchip JPEG codec.
 *
 * The decoder's node and the encoder's share the chip's one ring of jobs. An
 * m2m job only hands a frame to that ring, so several frames, of any contexts,
 * are in flight at once. They complete in order.
 *
 * A node's lock serialises its ioctls, and nests outside the chip's. That one
 * guards the ring, and the formats and state of every context.
 */
#ifndef JPEGCHIP_DRIVER_H
#define JPEGCHIP_DRIVER_H

#include <linux/cleanup.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>
#include <media/media-device.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-mem2mem.h>

#include "jpegchip.h"

#define JPEGCHIP_NAME		"jpegchip"
#define JPEGCHIP_MAX_SIDE	16384
#define JPEGCHIP_ALIGN		8	/* of the chip's bases and strides */
#define JPEGCHIP_PLANES		3
#define JPEGCHIP_FRAME_JOBS	2
#define JPEGCHIP_PREFIX_BYTES	640

/**
 * struct jpegchip_header - what a JPEG says before its first scan
 * @width: in pixels; 0 if the header is damaged or beyond the driver
 * @height: in pixels
 * @precision: bits in a sample
 * @components: 1 or 3
 * @h: each component's horizontal sampling factor; 1 if it is the only one
 * @v: each component's vertical sampling factor, likewise
 * @lossless: it is SOF3
 * @rgb: the components are not YCbCr
 * @one_scan: the first scan has every component
 * @has_dht: it defines Huffman tables, which a camera's frames do not
 */
struct jpegchip_header {
	u16 width;
	u16 height;
	u8 precision;
	u8 components;
	u8 h[JPEGCHIP_PLANES];
	u8 v[JPEGCHIP_PLANES];
	bool lossless;
	bool rgb;
	bool one_scan;
	bool has_dht;
};

/**
 * struct jpegchip_format - one way in which the chip writes or reads raw frames
 * @fourcc: the V4L2 pixel format
 * @needs: bits of the capability register
 * @operation: that of the job which touches the raw frame
 * @pixels: the chip's code for the layout
 * @precision: bits in a sample
 * @bytes: in a pixel of the first colour plane
 * @planes: colour planes; the second of two holds both Cb and Cr
 * @hsub: pixels in a row that share their chroma; 0 for gray
 * @vsub: rows that share their chroma; 0 for gray
 * @rgb: the pixels are not YCbCr
 * @separate: each colour plane has a memory plane of its own
 */
struct jpegchip_format {
	u32 fourcc;
	u32 needs;
	u8 operation;
	u8 pixels;
	u8 precision;
	u8 bytes;
	u8 planes;
	u8 hsub;
	u8 vsub;
	bool rgb;
	bool separate;
};

/* A descriptor. */
struct jpegchip_job {
	__le32 words[JPEGCHIP_JOB_BYTES / sizeof(__le32)];
};

/* Why a capture buffer is the last for now. */
enum jpegchip_ending {
	JPEGCHIP_NOT_ENDED,
	JPEGCHIP_DRAINED,
	JPEGCHIP_SOURCE_CHANGED,
};

/**
 * struct jpegchip_frame - a capture buffer on its way through the ring
 * @list: in the chip's list of waiting or of running frames
 * @ctx: its context, until the buffer is dequeued
 * @src: the output buffer, or NULL if the frame only marks an @ending
 * @dst: the capture buffer
 * @jobs: the descriptors; the last reads @prefix and then @data
 * @job_count: how many there are
 * @prefix: the header to encode with, or the tables that a JPEG lacks
 * @prefix_size: bytes in @prefix
 * @data: the JPEG's address
 * @data_size: bytes at @data
 * @end: the ring's count once its jobs have completed
 * @faults: how often the chip has been reset while this was its oldest frame
 * @failed: the buffers go back with an error, and no more jobs are run
 * @ending: what follows the frame
 */
struct jpegchip_frame {
	struct list_head list;
	struct jpegchip_ctx *ctx;
	struct vb2_v4l2_buffer *src;
	struct vb2_v4l2_buffer *dst;
	struct jpegchip_job jobs[JPEGCHIP_FRAME_JOBS];
	unsigned int job_count;
	u8 prefix[JPEGCHIP_PREFIX_BYTES];
	unsigned int prefix_size;
	dma_addr_t data;
	u32 data_size;
	u16 end;
	unsigned int faults;
	bool failed;
	enum jpegchip_ending ending;
};

struct jpegchip_node {
	struct jpegchip *chip;
	struct video_device vdev;
	struct v4l2_m2m_dev *m2m;
	struct mutex lock; /* for ioctls and queues */
	bool encoder;
};

/**
 * struct jpegchip - one chip, which lasts until its last file is closed
 * @dev: the PCI or platform device
 * @regs: the registers
 * @irq: the interrupt
 * @capabilities: the register of that name
 * @limits: the register of that name
 * @v4l2_dev: counts the references to all this
 * @mdev: tells applications which node is which
 * @nodes: the decoder and the encoder
 * @lock: guards all that follows
 * @contexts: the open files
 * @ring: the descriptors, and what they point at
 * @ring_dma: the chip's address of @ring
 * @waiting: frames for which the ring has no room yet
 * @running: frames in the ring, oldest first
 * @tail: jobs submitted
 * @head: jobs known to have completed
 * @retired: jobs whose descriptors are free again
 * @watchdog: runs while there are @running frames
 * @looks: by the watchdog since it last saw data move
 * @beats: the bus's count of data at the first of those looks
 * @clock: the chip's count of cycles then
 * @dead: the chip is unbound or cannot be reset, and is left alone
 * @frame_done: woken for each frame that leaves the ring
 */
struct jpegchip {
	struct device *dev;
	void __iomem *regs;
	int irq;
	u32 capabilities;
	u32 limits;
	struct v4l2_device v4l2_dev;
	struct media_device mdev;
	struct jpegchip_node nodes[2];

	struct mutex lock; /* see above */
	struct list_head contexts;
	struct jpegchip_ring *ring;
	dma_addr_t ring_dma;
	struct list_head waiting;
	struct list_head running;
	u16 tail;
	u16 head;
	u16 retired;
	struct delayed_work watchdog;
	unsigned int looks;
	u32 beats;
	u32 clock;
	bool dead;
	wait_queue_head_t frame_done;
};

/**
 * struct jpegchip_ctx - an open file
 * @fh: its V4L2 handle
 * @list: in the chip's list of contexts
 * @chip: the chip
 * @node: the node that was opened
 * @ctrls: the encoder's controls
 * @quality: of the frames to encode
 * @restart_interval: of the frames to encode, in MCUs
 * @coded: the format of the queue of JPEGs
 * @raw: the format of the other queue, whose size may be padded
 * @format: how the chip writes or reads @raw
 * @width: of the visible picture
 * @height: of the visible picture
 * @source: the header to which the decoder's @raw was fitted, if it has a width
 * @format_chosen: the application has set the decoder's @raw
 * @format_unseen: @raw has changed before capture began, and nobody has read it
 * @early_event: a change of source was announced before capture began
 * @subscribed: the application listens for changes of source
 * @ending: why no more frames are taken for now
 * @draining: a stop command has not yet reached its last buffer
 * @drain_left: output buffers still to be taken before that
 * @in_flight: frames handed to the ring
 * @undequeued: frames that the application has yet to dequeue, those included
 * @change_waits: a change of source is held back until it has
 * @src_sequence: counts output buffers
 * @dst_sequence: counts capture buffers
 * @scratch: holds the planes that are made of RGB before it is encoded
 * @scratch_dma: the chip's address of @scratch
 * @scratch_size: bytes in @scratch
 */
struct jpegchip_ctx {
	struct v4l2_fh fh;
	struct list_head list;
	struct jpegchip *chip;
	struct jpegchip_node *node;
	struct v4l2_ctrl_handler ctrls;
	unsigned int quality;
	unsigned int restart_interval;

	struct v4l2_pix_format_mplane coded;
	struct v4l2_pix_format_mplane raw;
	const struct jpegchip_format *format;
	u32 width;
	u32 height;
	struct jpegchip_header source;
	bool format_chosen;
	bool format_unseen;
	bool early_event;
	bool subscribed;

	enum jpegchip_ending ending;
	bool draining;
	unsigned int drain_left;
	unsigned int in_flight;
	unsigned int undequeued;
	bool change_waits;
	u32 src_sequence;
	u32 dst_sequence;

	void *scratch;
	dma_addr_t scratch_dma;
	size_t scratch_size;
};

static inline bool jpegchip_is_raw(const struct jpegchip_ctx *ctx, u32 type)
{
	return V4L2_TYPE_IS_OUTPUT(type) == ctx->node->encoder;
}

static inline struct v4l2_pix_format_mplane *
jpegchip_queue_format(struct jpegchip_ctx *ctx, u32 type)
{
	return jpegchip_is_raw(ctx, type) ? &ctx->raw : &ctx->coded;
}

/* jpegchip-jpeg.c */
void jpegchip_parse(struct jpegchip_header *header, const u8 *data, size_t size);
unsigned int jpegchip_write_tables(u8 *out);
unsigned int jpegchip_write_template(u8 *out, const struct jpegchip_ctx *ctx);

/* jpegchip-formats.c */
bool jpegchip_can_decode(const struct jpegchip *chip,
			 const struct jpegchip_format *format,
			 const struct jpegchip_header *header);
const struct jpegchip_format *
jpegchip_best_format(const struct jpegchip *chip, const struct jpegchip_header *header);
const struct jpegchip_format *jpegchip_find_format(const struct jpegchip_ctx *ctx, u32 fourcc);
const struct jpegchip_format *jpegchip_nth_format(const struct jpegchip_ctx *ctx, u32 index);
u32 jpegchip_max_width(const struct jpegchip *chip, const struct jpegchip_format *format);
void jpegchip_fill_raw(struct v4l2_pix_format_mplane *pix,
		       const struct jpegchip_format *format, u32 width, u32 height);
void jpegchip_fill_coded(struct v4l2_pix_format_mplane *pix, u32 width, u32 height);
void jpegchip_reset_raw(struct jpegchip_ctx *ctx, const struct jpegchip_format *format,
			u32 width, u32 height);

/* jpegchip-jobs.c */
size_t jpegchip_scratch_size(const struct jpegchip_ctx *ctx);
void jpegchip_plan_decode(struct jpegchip_frame *frame, const struct jpegchip_header *header);
void jpegchip_plan_encode(struct jpegchip_frame *frame);

/* jpegchip-ring.c */
int jpegchip_ring_start(struct jpegchip *chip);
void jpegchip_ring_stop(struct jpegchip *chip);
void jpegchip_ring_submit(struct jpegchip *chip, struct jpegchip_frame *frame);
void jpegchip_ring_flush(struct jpegchip *chip, struct jpegchip_ctx *ctx);

/* jpegchip-stream.c */
extern const struct v4l2_m2m_ops jpegchip_m2m_ops;
int jpegchip_queue_init(void *priv, struct vb2_queue *src, struct vb2_queue *dst);
int jpegchip_subscribe_source_change(struct jpegchip_ctx *ctx);
int jpegchip_drain(struct jpegchip_ctx *ctx);
int jpegchip_resume(struct jpegchip_ctx *ctx);
void jpegchip_frame_done(struct jpegchip_frame *frame, u32 produced);

/* jpegchip-v4l2.c */
int jpegchip_probe(struct device *dev, void __iomem *regs, int irq);
void jpegchip_remove(struct device *dev);

#endif
