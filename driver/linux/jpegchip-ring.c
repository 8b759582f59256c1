// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/*
 * All that touches the chip: its ring of jobs, its interrupt, and the watchdog
 * that resets it and runs the unfinished frames again.
 */

#include <linux/bitfield.h>
#include <linux/dma-mapping.h>
#include <linux/interrupt.h>
#include <linux/io.h>
#include <linux/iopoll.h>
#include <linux/moduleparam.h>
#include <linux/pci.h>

#include "jpegchip-driver.h"

#define RING_ORDER	3
#define RING_JOBS	BIT(RING_ORDER)

#define IRQ_USED	(JPEGCHIP_IRQ_STATUS_DONE | JPEGCHIP_IRQ_STATUS_HALTED)

#define RESET_POLL_US		100
#define RESET_TIMEOUT_US	(5 * USEC_PER_SEC)
#define WATCHDOG_PERIOD		(HZ / 4)
/* A hang is measured by the chip's own clock, unless that has stopped too. */
#define HANG_CYCLES		100000
#define HANG_LOOKS		120
#define MAX_FAULTS		3

static unsigned int unused;
module_param(unused, uint, 0644);
MODULE_PARM_DESC(unused, "Bits of the capability register to ignore when a chip is bound");

struct jpegchip_piece {
	__le32 address;
	__le32 size;
};

struct jpegchip_ring {
	struct jpegchip_job jobs[RING_JOBS];
	struct jpegchip_piece lists[RING_JOBS][2];
	u8 prefixes[RING_JOBS][JPEGCHIP_PREFIX_BYTES];
};

static u32 ring_address(struct jpegchip *chip, const void *inside)
{
	return chip->ring_dma + (inside - (void *)chip->ring);
}

static __le32 *ring_word(struct jpegchip *chip, u16 job, unsigned int offset)
{
	return &chip->ring->jobs[job % RING_JOBS].words[offset / sizeof(__le32)];
}

static int chip_halt(struct jpegchip *chip)
{
	u32 state;
	int ret;

	writel(0, chip->regs + JPEGCHIP_IRQ_MASK);
	writel(JPEGCHIP_CONTROL_SOFT_RESET, chip->regs + JPEGCHIP_CONTROL);

	ret = readl_poll_timeout(chip->regs + JPEGCHIP_STATE, state,
				 !(state & JPEGCHIP_STATE_RESETTING),
				 RESET_POLL_US, RESET_TIMEOUT_US);

	/* Its buffers will be given back all the same, so it must not reach them. */
	if (ret && dev_is_pci(chip->dev))
		pci_clear_master(to_pci_dev(chip->dev));

	return ret;
}

static void chip_enable(struct jpegchip *chip)
{
	writel(chip->ring_dma, chip->regs + JPEGCHIP_RING_BASE);
	writel(RING_ORDER, chip->regs + JPEGCHIP_RING_SIZE);
	writel(IRQ_USED, chip->regs + JPEGCHIP_IRQ_MASK);
	writel(JPEGCHIP_CONTROL_ENABLE, chip->regs + JPEGCHIP_CONTROL);
}

/* MSI tells only of a rising edge, so the line must be seen to be low. */
static bool chip_acknowledge(struct jpegchip *chip)
{
	unsigned int count;

	for (count = 0; count <= RING_JOBS; count++) {
		u32 status = readl(chip->regs + JPEGCHIP_IRQ_STATUS);

		if (status == U32_MAX || !(status & IRQ_USED))
			break;
		writel(status, chip->regs + JPEGCHIP_IRQ_STATUS);
	}

	return count;
}

/* Gives the newest job in the ring its input. */
static void ring_gather(struct jpegchip *chip, const struct jpegchip_frame *frame)
{
	u16 job = chip->tail - 1;
	struct jpegchip_piece *list = chip->ring->lists[job % RING_JOBS];
	u8 *prefix = chip->ring->prefixes[job % RING_JOBS];
	unsigned int count = 0;

	if (frame->prefix_size) {
		memcpy(prefix, frame->prefix, frame->prefix_size);
		list[count].address = cpu_to_le32(ring_address(chip, prefix));
		list[count++].size = cpu_to_le32(frame->prefix_size);
	}
	if (frame->data_size) {
		list[count].address = cpu_to_le32(frame->data);
		list[count++].size = cpu_to_le32(frame->data_size);
	}

	*ring_word(chip, job, JPEGCHIP_JOB_GATHER_LIST) = cpu_to_le32(ring_address(chip, list));
	*ring_word(chip, job, JPEGCHIP_JOB_COMMAND) |=
		cpu_to_le32(FIELD_PREP(JPEGCHIP_JOB_COMMAND_GATHER_COUNT, count));
}

/* A frame with no jobs goes through the ring too, to keep its place. */
static void ring_feed(struct jpegchip *chip)
{
	struct jpegchip_frame *frame, *next;
	u16 before = chip->tail;
	unsigned int i;

	list_for_each_entry_safe(frame, next, &chip->waiting, list) {
		frame->failed |= chip->dead;
		if (frame->failed)
			frame->job_count = 0;
		if ((u16)(chip->tail - chip->retired) + frame->job_count > RING_JOBS)
			break;

		for (i = 0; i < frame->job_count; i++)
			chip->ring->jobs[chip->tail++ % RING_JOBS] = frame->jobs[i];
		if (frame->job_count)
			ring_gather(chip, frame);
		frame->end = chip->tail;
		list_move_tail(&frame->list, &chip->running);
	}

	if (chip->tail != before) {
		writel(chip->tail, chip->regs + JPEGCHIP_RING_TAIL);
		schedule_delayed_work(&chip->watchdog, WATCHDOG_PERIOD);
	}
}

/* Returns the fault, if it is the chip and not the frame that has failed. */
static const char *ring_judge(struct jpegchip *chip, struct jpegchip_frame *frame)
{
	u16 job;

	for (job = chip->retired; job != frame->end; job++) {
		u32 result = le32_to_cpup(ring_word(chip, job, JPEGCHIP_JOB_RESULT));
		u32 status = FIELD_GET(JPEGCHIP_JOB_RESULT_STATUS, result);

		switch (status) {
		case JPEGCHIP_STATUS_OK:
			break;
		case JPEGCHIP_STATUS_PENDING:
			return "a job has no result";
		case JPEGCHIP_STATUS_READ_ERROR:
		case JPEGCHIP_STATUS_WRITE_ERROR:
			return "a job met a bus error";
		default:
			dev_dbg(chip->dev, "a job ended with status %#x at offset %u\n", status,
				le32_to_cpup(ring_word(chip, job, JPEGCHIP_JOB_ERROR_OFFSET)));
			frame->failed = true;
		}
	}

	return NULL;
}

/* Retires the frames that are known to have completed, and fills their room. */
static const char *ring_advance(struct jpegchip *chip)
{
	struct jpegchip_frame *frame;
	const char *fault;
	u32 produced;

	for (;;) {
		ring_feed(chip);

		frame = list_first_entry_or_null(&chip->running, struct jpegchip_frame, list);
		if (!frame || (s16)(chip->head - frame->end) < 0)
			return NULL;

		fault = ring_judge(chip, frame);
		if (fault)
			return fault;

		produced = 0;
		if (frame->job_count)
			produced = le32_to_cpup(ring_word(chip, frame->end - 1,
							  JPEGCHIP_JOB_PRODUCED));
		chip->retired = frame->end;
		list_del(&frame->list);
		frame->ctx->in_flight--;
		jpegchip_frame_done(frame, produced);
		wake_up_all(&chip->frame_done);
	}
}

/* After a reset no frame in the ring is done, whatever its buffers hold. */
static void ring_rewind(struct jpegchip *chip)
{
	list_splice_init(&chip->running, &chip->waiting);
	chip->tail = 0;
	chip->head = 0;
	chip->retired = 0;
	chip->looks = 0;
	ring_advance(chip);
}

static void ring_recover(struct jpegchip *chip, const char *fault)
{
	struct jpegchip_frame *oldest;

	dev_notice_ratelimited(chip->dev, "%s; resetting the chip\n", fault);

	oldest = list_first_entry_or_null(&chip->running, struct jpegchip_frame, list);
	if (oldest && ++oldest->faults == MAX_FAULTS)
		oldest->failed = true;

	if (chip_halt(chip)) {
		dev_err(chip->dev, "the chip cannot be reset, so every frame will fail\n");
		chip->dead = true;
	} else {
		chip_enable(chip);
	}
	ring_rewind(chip);
}

static const char *ring_collect(struct jpegchip *chip)
{
	u16 head = readl(chip->regs + JPEGCHIP_RING_HEAD);
	const char *fault;

	if ((u16)(head - chip->head) > (u16)(chip->tail - chip->head))
		return "the count of jobs is lost";
	if (head != chip->head)
		chip->looks = 0;
	chip->head = head;

	fault = ring_advance(chip);
	if (!fault && readl(chip->regs + JPEGCHIP_STATE) & JPEGCHIP_STATE_HALTED)
		return "the ring is halted";

	return fault;
}

static const char *ring_watch(struct jpegchip *chip)
{
	u32 clock = readl(chip->regs + JPEGCHIP_CLOCK);
	u32 beats = readl(chip->regs + JPEGCHIP_READ_BEATS) +
		    readl(chip->regs + JPEGCHIP_WRITE_BEATS);

	if (!(readl(chip->regs + JPEGCHIP_CONTROL) & JPEGCHIP_CONTROL_ENABLE))
		return "the chip was reset";

	if (!chip->looks || beats != chip->beats) {
		chip->looks = 0;
		chip->beats = beats;
		chip->clock = clock;
	}
	if (++chip->looks > HANG_LOOKS || clock - chip->clock > HANG_CYCLES)
		return "the chip hangs";

	return NULL;
}

static void ring_watchdog(struct work_struct *work)
{
	struct jpegchip *chip = container_of(work, struct jpegchip, watchdog.work);
	const char *fault;

	guard(mutex)(&chip->lock);

	if (list_empty(&chip->running))
		return;

	/* The interrupt may have been lost. */
	chip_acknowledge(chip);
	fault = ring_collect(chip);
	if (!fault && !list_empty(&chip->running))
		fault = ring_watch(chip);
	if (fault)
		ring_recover(chip, fault);

	if (!list_empty(&chip->running))
		schedule_delayed_work(&chip->watchdog, WATCHDOG_PERIOD);
}

static irqreturn_t ring_irq(int irq, void *data)
{
	return chip_acknowledge(data) ? IRQ_WAKE_THREAD : IRQ_NONE;
}

static irqreturn_t ring_irq_thread(int irq, void *data)
{
	struct jpegchip *chip = data;
	const char *fault;

	guard(mutex)(&chip->lock);

	fault = chip->dead ? NULL : ring_collect(chip);
	if (fault)
		ring_recover(chip, fault);

	return IRQ_HANDLED;
}

/* The frame comes back through jpegchip_frame_done(), perhaps at once. */
void jpegchip_ring_submit(struct jpegchip *chip, struct jpegchip_frame *frame)
{
	lockdep_assert_held(&chip->lock);

	frame->ctx->in_flight++;
	list_add_tail(&frame->list, &chip->waiting);
	ring_advance(chip);
}

/* Fails those of a context's frames that have not started, and waits for all. */
void jpegchip_ring_flush(struct jpegchip *chip, struct jpegchip_ctx *ctx)
{
	struct jpegchip_frame *frame;

	mutex_lock(&chip->lock);
	list_for_each_entry(frame, &chip->waiting, list)
		frame->failed |= frame->ctx == ctx;
	mutex_unlock(&chip->lock);

	wait_event(chip->frame_done, !READ_ONCE(ctx->in_flight));
}

int jpegchip_ring_start(struct jpegchip *chip)
{
	u32 version = readl(chip->regs + JPEGCHIP_VERSION);
	struct device *dev = chip->dev;
	int ret;

	if (readl(chip->regs + JPEGCHIP_IDENTITY) != JPEGCHIP_IDENTITY_MAGIC_VALUE)
		return dev_err_probe(dev, -ENODEV, "this is no jpegchip\n");
	if (FIELD_GET(JPEGCHIP_VERSION_MAJOR, version) != JPEGCHIP_VERSION_MAJOR_VALUE)
		return dev_err_probe(dev, -ENODEV, "unknown version %#x\n", version);

	chip->capabilities = readl(chip->regs + JPEGCHIP_CAPABILITIES) & ~unused;
	chip->limits = readl(chip->regs + JPEGCHIP_LIMITS);
	INIT_LIST_HEAD(&chip->waiting);
	INIT_LIST_HEAD(&chip->running);
	INIT_DELAYED_WORK(&chip->watchdog, ring_watchdog);
	init_waitqueue_head(&chip->frame_done);

	ret = dma_set_mask_and_coherent(dev, DMA_BIT_MASK(32));
	if (ret)
		return ret;
	dma_set_max_seg_size(dev, U32_MAX);

	chip->ring = dmam_alloc_coherent(dev, sizeof(*chip->ring), &chip->ring_dma, GFP_KERNEL);
	if (!chip->ring)
		return -ENOMEM;

	ret = chip_halt(chip);
	if (ret)
		return dev_err_probe(dev, ret, "the chip cannot be reset\n");

	ret = request_threaded_irq(chip->irq, ring_irq, ring_irq_thread, IRQF_SHARED,
				   JPEGCHIP_NAME, chip);
	if (ret)
		return ret;

	chip_enable(chip);

	return 0;
}

/* Every frame fails from now on, and nothing touches the registers or the ring. */
void jpegchip_ring_stop(struct jpegchip *chip)
{
	mutex_lock(&chip->lock);
	if (!chip->dead && chip_halt(chip))
		dev_err(chip->dev, "the chip cannot be stopped\n");
	chip->dead = true;
	ring_rewind(chip);
	mutex_unlock(&chip->lock);

	free_irq(chip->irq, chip);
	cancel_delayed_work_sync(&chip->watchdog);
}
