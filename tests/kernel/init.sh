#!/bin/busybox sh
# The guest's first process. It mounts the host's files read-only, runs the script among them, and switches off.
export PATH=/bin
for module in /modules/*; do busybox insmod "$module"; done
busybox mount -t 9p -o ro,trans=virtio,cache=loose,msize=512000 host /host
busybox mount -t proc proc /host/proc
busybox mount -t sysfs sysfs /host/sys
busybox mount -t devtmpfs devtmpfs /host/dev
busybox mount -t tmpfs tmpfs /host/run
busybox mkdir /host/run/answers
busybox mount -t 9p -o trans=virtio answers /host/run/answers
busybox chroot /host /bin/sh /run/answers/guest.sh >/host/run/answers/guest.log 2>&1
busybox poweroff -f
