# Builds the guest's software under $(CACHE); tests/linux/run is the way in.
#
# A stage is one .mk file, run in a scratch folder that holds a copy of its inputs. What it leaves
# in out/ is renamed to a folder that is named after a hash of those inputs, so a folder that
# exists is both complete and current.

export CROSS = sparc64-linux-gnu-

# $(call key,FILES,PACKAGES,EARLIER STAGES)
key = $(shell { cat $1; dpkg-query -W gcc-12-sparc64-linux-gnu $2; echo $(notdir $3); } | sha256sum | cut -c-12)

kernel_inputs := kernel.mk kernel.config
kernel := $(CACHE)/kernel-$(call key,$(kernel_inputs),linux-source-6.1)
libc_inputs := libc.mk libc.config libc.specs $(addprefix ../../firmware/libgcc/,bits.c float.c integer.c weak.h)
libc := $(CACHE)/libc-$(call key,$(libc_inputs),uclibc-source,$(kernel))
busybox_inputs := busybox.mk busybox.config
busybox := $(CACHE)/busybox-$(call key,$(busybox_inputs),,$(libc))
initramfs_inputs := initramfs.mk $(sort $(wildcard guest/*))
initramfs := $(CACHE)/initramfs-$(call key,$(initramfs_inputs),,$(busybox))
qemu_inputs := qemu.mk qemu.S ../../firmware/images/prom.bin
qemu := $(CACHE)/qemu-$(call key,$(qemu_inputs),,$(initramfs))

# $(call build,INPUTS), of which the first is the stage's .mk file
define build
	echo "Building $@" >&2
	rm -rf $@.part
	mkdir -p $@.part/out
	cp $1 $@.part
	$(MAKE) -C $@.part -f $(firstword $1) KERNEL_DIR=$(kernel) LIBC_DIR=$(libc) \
		BUSYBOX_DIR=$(busybox) INITRAMFS_DIR=$(initramfs) \
		</dev/null >$@.log 2>&1 || { tail -n 20 $@.log; echo "The whole log is $@.log"; exit 1; } >&2
	mv $@.part/out $@
	rm -rf $@.part $@.log
endef

.SILENT:

paths: $(qemu)
	echo kernel=$(kernel)/vmlinux
	echo initrd=$(initramfs)/initramfs.cpio
	echo qemu=$(qemu)
	echo cc=$(libc)/cc

$(kernel):
	$(call build,$(kernel_inputs))

$(libc): | $(kernel)
	$(call build,$(libc_inputs))

$(busybox): | $(libc)
	$(call build,$(busybox_inputs))

$(initramfs): | $(busybox)
	$(call build,$(initramfs_inputs))

$(qemu): | $(initramfs)
	$(call build,$(qemu_inputs))
