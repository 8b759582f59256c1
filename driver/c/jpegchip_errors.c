/* The errors in words. Leave this file out to save their room. */
#include "jpegchip_driver.h"

const char *jpegchip_explain(enum jpegchip_error error) {
    switch (error) {
        case JPEGCHIP_SUCCESS: return "done";
        case JPEGCHIP_ERROR_JOB: return "a job has failed";
        case JPEGCHIP_ERROR_ARGUMENT: return "an argument is wrong, or the ring is not ready for this call";
        case JPEGCHIP_ERROR_ABSENT: return "no jpegchip answers";
        case JPEGCHIP_ERROR_VERSION: return "the chip's major version is unknown";
        case JPEGCHIP_ERROR_FULL: return "the ring is full";
        case JPEGCHIP_ERROR_EMPTY: return "no job is under way";
        case JPEGCHIP_ERROR_NO_FRAME: return "the data has no sound frame header of one to four components";
        case JPEGCHIP_ERROR_NO_ROOM: return "the picture does not fit in memory";
        case JPEGCHIP_ERROR_HUNG: return "the chip has hung";
        case JPEGCHIP_ERROR_RESET: return "the chip was reset";
        case JPEGCHIP_ERROR_HALTED: return "the chip cannot read or write its ring";
        case JPEGCHIP_ERROR_BUS: return "the memory gave a bus error";
        case JPEGCHIP_ERROR_STUCK: return "the chip does not come out of reset";
    }
    return "an unknown error";
}
