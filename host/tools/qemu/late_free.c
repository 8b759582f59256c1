// SPDX-License-Identifier: GPL-2.0-only OR Apache-2.0
/*
 * Preloaded into QEMU, which otherwise may crash as a guest turns its IOMMU on.
 *
 * That write changes the memory map many times. Each time, QEMU 7.2 lets go of its
 * RCU lock, and the proxy of the global one, so the "subpage" through which the
 * write came can be freed before the write has ended and looks at it again. This
 * puts off freeing whatever has the size of a subpage.
 */

#include <malloc.h>

#define SUBPAGE_TABLE_BYTES	8192
#define SUBPAGE_MOST_BYTES	9216
#define KEPT			4096

static void *kept[KEPT];
static unsigned int count;

void g_free(void *block)
{
	size_t size = malloc_usable_size(block);

	if (size > SUBPAGE_TABLE_BYTES && size < SUBPAGE_MOST_BYTES) {
		unsigned int place = __atomic_fetch_add(&count, 1, __ATOMIC_RELAXED) % KEPT;

		block = __atomic_exchange_n(&kept[place], block, __ATOMIC_ACQ_REL);
	}
	free(block);
}
