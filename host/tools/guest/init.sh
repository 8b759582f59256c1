#!/busybox sh
# The guest's first process. /settings gives: folder, modules, release, driver, and the command as "$@".
set -e
/busybox mkdir -p /bin /dev /proc /sys /host /changes /root
/busybox --install -s /bin
export PATH=/bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
. /settings
for module in /*.ko; do
    insmod "$module"
done

# The host's files, under a layer that takes what is written and forgets it; and the one folder that keeps it.
share=trans=virtio,version=9p2000.L,msize=512000
mount -t 9p -o $share,ro,cache=loose host /host
mount -t tmpfs changes /changes
mkdir /changes/upper /changes/work
mount -t overlay -o lowerdir=/host,upperdir=/changes/upper,workdir=/changes/work root /root
inside() { chroot /root /usr/bin/env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"; }
inside sh -c 'mkdir -p /lib/modules && rm -rf "/lib/modules/$2" && ln -s "$1" "/lib/modules/$2"' - "$modules" "$release"
if [ "$folder" != / ]; then
    mount -t 9p -o $share,cache=mmap folder "/root$folder"
fi
mount -t proc proc /root/proc
mount -t sysfs sys /root/sys
mount -t debugfs debug /root/sys/kernel/debug
mount -t devtmpfs dev /root/dev
mkdir /dev/shm /dev/pts
mount -t tmpfs shm /root/dev/shm
mount -t devpts pts /root/dev/pts
ln -s /proc/self/fd /dev/fd
ln -s fd/0 /dev/stdin
ln -s fd/1 /dev/stdout
ln -s fd/2 /dev/stderr
ip link set lo up
hostname guest

card=$(dirname "$(grep -l 0x4a50 /sys/bus/pci/devices/*/device)")
bind() {
    echo "$1" >"$card/driver_override"
    inside modprobe "$1"
}
case $driver in
v4l2)
    inside modprobe -a v4l2-mem2mem videobuf2-dma-contig
    insmod /driver/jpegchip.ko
    ;;
vfio) bind vfio-pci ;;
uio) bind uio_pci_generic ;;
esac

port() {
    until name=$(grep -slx "$1" /sys/class/virtio-ports/*/name); do
        sleep 0.05
    done
    echo "/dev/$(basename "$(dirname "$name")")"
}
exec 3<>"$(port stdin)" 4>"$(port stdout)" 5>"$(port stderr)" 6>"$(port status)"
echo >&3 # This waits for the host, before which a read would find the end of the file.

# A port can be opened only once, so the command gets pipes. The host must know how much is still to come.
mkfifo /stdin /stdout /stderr /stdout.copy /stderr.copy
cat <&3 >/stdin &
tee /stdout.copy </stdout >&4 &
tee /stderr.copy </stderr >&5 &
wc -c </stdout.copy >/stdout.size &
counters=$!
wc -c </stderr.copy >/stderr.size &
counters="$counters $!"

dmesg -n 5
status=0
setsid chroot /root /bin/sh -c 'cd "$0" && exec /usr/bin/env -i "$@"' "$folder" "$@" \
    </stdin >/stdout 2>/stderr 3>&- 4>&- 5>&- 6>&- || status=$?

# What the command has left running may hold its pipes.
for process in /proc/[0-9]*; do
    if [ "$process/root" -ef /root ]; then
        kill -9 "${process#/proc/}" 2>/dev/null || true
    fi
done
wait $counters
sync
echo $status "$(cat /stdout.size)" "$(cat /stderr.size)" >&6
sleep 1000000
