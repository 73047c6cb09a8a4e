# Debian's Linux, unpatched: the kernel, its headers and its tool for packing an initramfs.

kbuild = $(MAKE) -C linux ARCH=sparc CROSS_COMPILE=$(CROSS) KBUILD_BUILD_USER=sparcache \
	KBUILD_BUILD_HOST=sparcache KBUILD_BUILD_TIMESTAMP=1970-01-01

all:
	mkdir linux
	tar -C linux --strip-components=1 -I 'xz -T0' -xf /usr/src/linux-source-6.1.tar.xz
	$(kbuild) tinyconfig
	cat kernel.config >>linux/.config
	$(kbuild) olddefconfig
	! grep ^CONFIG kernel.config | grep -vxFf linux/.config
	$(kbuild) vmlinux headers
	cp -r linux/vmlinux linux/usr/include linux/usr/gen_init_cpio out
