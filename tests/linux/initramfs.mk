# The root file system: BusyBox, our checks, and the host's answers to them.

SHELL = bash
.SHELLFLAGS = -e -o pipefail -c
export LC_ALL = C

flags = -O2 -Wall -Wextra -Werror -fno-math-errno -ffp-contract=off
programs = $(patsubst %.c,checks/%,$(wildcard *.c))
busybox = $(BUSYBOX_DIR)/busybox

out/initramfs.cpio: $(programs) answers
	cp all checks
	{ printf 'dir /%s 755 0 0\n' bin sbin usr usr/bin usr/sbin dev proc sys tmp checks; \
	  echo 'nod /dev/console 600 0 0 c 5 1'; \
	  echo 'file /bin/busybox $(busybox) 755 0 0'; \
	  sed 's|.*|slink & /bin/busybox 777 0 0|' $(BUSYBOX_DIR)/busybox.links; \
	  for file in init checks/*; do echo "file /$$file $$file 755 0 0"; done; } >list
	touch -d @0 init checks/*
	$(KERNEL_DIR)/gen_init_cpio -t 0 list >$@

checks/%: %.c | checks
	$(LIBC_DIR)/cc $(flags) -s $< -o $@ -lm

answers: | checks
	$(CC) $(flags) float.c -o float -lm
	./float >checks/float.host
	seq 3000 | sort -rn | tr 0-9 a-j | uniq | md5sum >checks/pipeline.host
	for sum in cksum md5sum sha256sum; do $$sum <$(busybox); done >checks/checksums.host
	gzip -9n <$(busybox) >checks/busybox.gz

checks:
	mkdir $@
