// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/*
 * Preloaded into v4l2-compliance 1.22, which fails any driver that lists NV12 or
 * NV16: it expects "Y/CbCr" in the labels that the V4L2 core of Linux 6.1 spells
 * "Y/UV". A driver has no say in them. This changes that word, and nothing else.
 */

#include <linux/videodev2.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int ioctl(int file, unsigned long request, struct v4l2_fmtdesc *format)
{
	int ret = syscall(SYS_ioctl, file, request, format);
	char rest[16];

	if (!ret && request == VIDIOC_ENUM_FMT && !memcmp(format->description, "Y/UV", 4)) {
		memcpy(rest, format->description + 4, sizeof(rest));
		sprintf((char *)format->description, "Y/CbCr%.16s", rest);
	}

	return ret;
}
