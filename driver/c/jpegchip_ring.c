/* Starts the chip, runs jobs through its ring, and recovers from its faults. */
#include "jpegchip_driver.h"

enum { WATCHDOG_CYCLES = 100000, RESET_POLLS = 100000, TRIES = 3 };
enum { LIST_BYTES = 8 * JPEGCHIP_MAX_PIECES };
enum { INTERRUPTS = JPEGCHIP_IRQ_STATUS_DONE | JPEGCHIP_IRQ_STATUS_HALTED };

/* Little-endian bytes, aligned as the bus is promised. */
union block {
    uint8_t bytes[JPEGCHIP_JOB_BYTES];
    uint32_t words[JPEGCHIP_JOB_BYTES / 4];
};

static void put(union block *block, uint32_t offset, uint32_t value) {
    for (unsigned i = 0; i < 4; i++) block->bytes[offset + i] = (uint8_t)(value >> 8 * i);
}

static uint32_t get(const union block *block, uint32_t offset) {
    uint32_t value = 0;
    for (unsigned i = 0; i < 4; i++) value |= (uint32_t)block->bytes[offset + i] << 8 * i;
    return value;
}

static uint32_t pair(uint16_t low, uint16_t high) { return low | (uint32_t)high << 16; }

static uint32_t read_register(const struct jpegchip *chip, uint32_t offset) {
    return chip->bus.read_register(chip->bus.context, offset);
}

static void write_register(const struct jpegchip *chip, uint32_t offset, uint32_t value) {
    chip->bus.write_register(chip->bus.context, offset, value);
}

static uint16_t under_way(const struct jpegchip *chip) { return (uint16_t)(chip->submitted - chip->collected); }

enum jpegchip_error jpegchip_probe(struct jpegchip *chip, const struct jpegchip_bus *bus) {
    *chip = (struct jpegchip){.bus = *bus};
    if (!bus->read_register || !bus->write_register || !bus->read_memory || !bus->write_memory)
        return JPEGCHIP_ERROR_ARGUMENT;
    if (read_register(chip, JPEGCHIP_IDENTITY) != JPEGCHIP_IDENTITY_MAGIC_VALUE) return JPEGCHIP_ERROR_ABSENT;
    chip->version = read_register(chip, JPEGCHIP_VERSION);
    if (chip->version >> JPEGCHIP_VERSION_MAJOR_SHIFT != JPEGCHIP_VERSION_MAJOR_VALUE)
        return JPEGCHIP_ERROR_VERSION;
    chip->capabilities = read_register(chip, JPEGCHIP_CAPABILITIES);
    chip->limits = read_register(chip, JPEGCHIP_LIMITS);
    return JPEGCHIP_SUCCESS;
}

enum jpegchip_error jpegchip_stop(struct jpegchip *chip) {
    chip->slots = chip->submitted = chip->collected = 0;
    write_register(chip, JPEGCHIP_CONTROL, JPEGCHIP_CONTROL_SOFT_RESET);
    for (uint32_t polls = 0; polls < RESET_POLLS; polls++)
        if (!(read_register(chip, JPEGCHIP_STATE) & JPEGCHIP_STATE_RESETTING)) return JPEGCHIP_SUCCESS;
    return JPEGCHIP_ERROR_STUCK;
}

enum jpegchip_error jpegchip_start(struct jpegchip *chip, uint32_t ring, unsigned order) {
    if (order > JPEGCHIP_MAX_ORDER || ring % JPEGCHIP_JOB_BYTES ||
        JPEGCHIP_RING_BYTES(order) - 1 > UINT32_MAX - ring)
        return JPEGCHIP_ERROR_ARGUMENT;
    enum jpegchip_error error = jpegchip_stop(chip);
    if (error) return error;
    chip->ring = ring;
    chip->order = (uint8_t)order;
    chip->slots = (uint16_t)(1u << order);
    write_register(chip, JPEGCHIP_RING_BASE, ring);
    write_register(chip, JPEGCHIP_RING_SIZE, order);
    write_register(chip, JPEGCHIP_IRQ_MASK, INTERRUPTS);
    write_register(chip, JPEGCHIP_CONTROL, JPEGCHIP_CONTROL_ENABLE);
    return JPEGCHIP_SUCCESS;
}

static uint32_t slot_of(const struct jpegchip *chip, uint16_t number) { return number & (chip->slots - 1u); }

/* Gives the number of entries. */
static uint32_t write_gather_list(const struct jpegchip *chip, uint32_t address, const struct jpegchip_job *job) {
    union block list;
    uint32_t count = 0;
    for (unsigned i = 0; i < JPEGCHIP_MAX_PIECES; i++) {
        if (!job->input[i].size) continue;
        put(&list, 8 * count, job->input[i].address);
        put(&list, 8 * count + 4, job->input[i].size);
        count++;
    }
    if (count) chip->bus.write_memory(chip->bus.context, address, list.words, 8 * (size_t)count);
    return count;
}

enum jpegchip_error jpegchip_submit(struct jpegchip *chip, const struct jpegchip_job *job) {
    if (!chip->slots || job->command & JPEGCHIP_JOB_COMMAND_GATHER_COUNT) return JPEGCHIP_ERROR_ARGUMENT;
    if (under_way(chip) == chip->slots) return JPEGCHIP_ERROR_FULL;
    uint32_t slot = slot_of(chip, chip->submitted);
    uint32_t list = chip->ring + chip->slots * JPEGCHIP_JOB_BYTES + slot * LIST_BYTES;
    uint32_t count = write_gather_list(chip, list, job);

    union block descriptor = {{0}};
    put(&descriptor, JPEGCHIP_JOB_COMMAND, job->command | count << JPEGCHIP_JOB_COMMAND_GATHER_COUNT_SHIFT);
    put(&descriptor, JPEGCHIP_JOB_GATHER_LIST, count ? list : 0);
    put(&descriptor, JPEGCHIP_JOB_BUFFER_BASE, job->buffer.base);
    put(&descriptor, JPEGCHIP_JOB_BUFFER_SIZE, job->buffer.size);
    put(&descriptor, JPEGCHIP_JOB_BUFFER_STRIDE, job->buffer.stride);
    put(&descriptor, JPEGCHIP_JOB_PICTURE, pair(job->picture.width, job->picture.height));
    put(&descriptor, JPEGCHIP_JOB_FORMAT, job->format);
    put(&descriptor, JPEGCHIP_JOB_ORIGIN, pair(job->picture.left, job->picture.top));
    for (uint32_t i = 0; i < JPEGCHIP_MAX_COMPONENTS; i++) {
        const struct jpegchip_area *plane = &job->planes[i];
        uint32_t step = i * JPEGCHIP_JOB_PLANE_STEP;
        put(&descriptor, JPEGCHIP_JOB_PLANE_BASE + step, plane->base);
        put(&descriptor, JPEGCHIP_JOB_PLANE_SIZE + step, plane->size);
        put(&descriptor, JPEGCHIP_JOB_PLANE_STRIDE + step, plane->stride);
        put(&descriptor, JPEGCHIP_JOB_PLANE_EXTENT + step, pair(plane->width, plane->height));
    }
    chip->bus.write_memory(chip->bus.context, chip->ring + slot * JPEGCHIP_JOB_BYTES, descriptor.words,
                           sizeof descriptor);
    write_register(chip, JPEGCHIP_RING_TAIL, ++chip->submitted);
    return JPEGCHIP_SUCCESS;
}

static uint32_t beats_moved(const struct jpegchip *chip) {
    return read_register(chip, JPEGCHIP_READ_BEATS) + read_register(chip, JPEGCHIP_WRITE_BEATS);
}

/* The watchdog goes by the chip's own clock, so a wait may return early. */
static enum jpegchip_error await_completion(const struct jpegchip *chip) {
    uint32_t since = 0, beats = 0, before = 0;
    for (bool first = true;; first = false) {
        /* In this order no completion is missed. */
        write_register(chip, JPEGCHIP_IRQ_STATUS, JPEGCHIP_IRQ_STATUS_DONE | JPEGCHIP_IRQ_STATUS_FAILED);
        uint16_t completed = (uint16_t)(read_register(chip, JPEGCHIP_RING_HEAD) - chip->collected);
        if (completed > under_way(chip)) return JPEGCHIP_ERROR_RESET;
        if (completed) return JPEGCHIP_SUCCESS;
        if (read_register(chip, JPEGCHIP_STATE) & JPEGCHIP_STATE_HALTED) return JPEGCHIP_ERROR_HALTED;
        if (!(read_register(chip, JPEGCHIP_CONTROL) & JPEGCHIP_CONTROL_ENABLE)) return JPEGCHIP_ERROR_RESET;

        uint32_t now = read_register(chip, JPEGCHIP_CLOCK);
        if (!first && now == before) return JPEGCHIP_ERROR_HUNG; /* not even its clock runs */
        before = now;
        if (first || now - since >= WATCHDOG_CYCLES) {
            uint32_t moved = beats_moved(chip);
            /* A host that was held up may find the job done since it read RING_HEAD. */
            if (!first && moved == beats && read_register(chip, JPEGCHIP_RING_HEAD) == chip->collected)
                return JPEGCHIP_ERROR_HUNG;
            since = now;
            beats = moved;
        }
        if (chip->bus.wait) chip->bus.wait(chip->bus.context, WATCHDOG_CYCLES);
    }
}

static enum jpegchip_error read_result(const struct jpegchip *chip, struct jpegchip_result *result) {
    union block descriptor;
    uint32_t address = chip->ring + slot_of(chip, chip->collected) * JPEGCHIP_JOB_BYTES;
    chip->bus.read_memory(chip->bus.context, address + JPEGCHIP_JOB_PRODUCED,
                          &descriptor.words[JPEGCHIP_JOB_PRODUCED / 4], JPEGCHIP_JOB_BYTES - JPEGCHIP_JOB_PRODUCED);
    uint32_t word = get(&descriptor, JPEGCHIP_JOB_RESULT);
    *result = (struct jpegchip_result){
        .status = (uint8_t)(word & JPEGCHIP_JOB_RESULT_STATUS),
        .marker = (uint8_t)(word >> JPEGCHIP_JOB_RESULT_MARKER_SHIFT),
        .no_eoi = word & JPEGCHIP_JOB_RESULT_NO_EOI,
        .extra_data = word & JPEGCHIP_JOB_RESULT_EXTRA_DATA,
        .produced = get(&descriptor, JPEGCHIP_JOB_PRODUCED),
        .cycles = get(&descriptor, JPEGCHIP_JOB_CYCLES),
        .error_offset = get(&descriptor, JPEGCHIP_JOB_ERROR_OFFSET),
    };
    switch (result->status) {
        case JPEGCHIP_STATUS_OK: return JPEGCHIP_SUCCESS;
        case JPEGCHIP_STATUS_PENDING: return JPEGCHIP_ERROR_RESET;
        case JPEGCHIP_STATUS_READ_ERROR:
        case JPEGCHIP_STATUS_WRITE_ERROR: return JPEGCHIP_ERROR_BUS;
        default: return JPEGCHIP_ERROR_JOB;
    }
}

static bool is_fault(enum jpegchip_error error) { return error >= JPEGCHIP_ERROR_HUNG; }

enum jpegchip_error jpegchip_collect(struct jpegchip *chip, struct jpegchip_result *result) {
    *result = (struct jpegchip_result){0};
    if (!under_way(chip)) return JPEGCHIP_ERROR_EMPTY;
    enum jpegchip_error error = await_completion(chip);
    if (!error) error = read_result(chip, result);
    if (!is_fault(error)) {
        chip->collected++;
        return error;
    }
    chip->recoveries++;
    return jpegchip_start(chip, chip->ring, chip->order) ? JPEGCHIP_ERROR_STUCK : error;
}

static enum jpegchip_error run_once(struct jpegchip *chip, struct jpegchip_job *jobs, size_t count) {
    enum jpegchip_error outcome = JPEGCHIP_SUCCESS;
    for (size_t i = 0; i < count; i++) jobs[i].result = (struct jpegchip_result){0};
    for (size_t next = 0, oldest = 0; oldest < count; oldest++) {
        while (next < count && !jpegchip_submit(chip, &jobs[next])) next++;
        enum jpegchip_error error = jpegchip_collect(chip, &jobs[oldest].result);
        if (is_fault(error)) return error;
        if (error) outcome = error;
    }
    return outcome;
}

enum jpegchip_error jpegchip_run(struct jpegchip *chip, struct jpegchip_job *jobs, size_t count) {
    if (!chip->slots || under_way(chip)) return JPEGCHIP_ERROR_ARGUMENT;
    for (size_t i = 0; i < count; i++)
        if (jobs[i].command & JPEGCHIP_JOB_COMMAND_GATHER_COUNT) return JPEGCHIP_ERROR_ARGUMENT;
    for (unsigned tries = 1;; tries++) {
        enum jpegchip_error error = run_once(chip, jobs, count);
        if (!is_fault(error) || error == JPEGCHIP_ERROR_STUCK || tries == TRIES) return error;
    }
}
