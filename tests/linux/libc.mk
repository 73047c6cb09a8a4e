# A C library for pure V8, and out/cc, which compiles static programs against it. Debian's own
# 32-bit libc, libgcc and start files all use V8+ instructions.

v8 = -m32 -mcpu=v8 -Wa,-Av8 -mlong-double-64 -fno-pie
uclibc = $(MAKE) -C uclibc ARCH=sparc CROSS_COMPILE=$(CROSS) CC="$(CROSS)gcc $(v8)" \
	KERNEL_HEADERS=$(KERNEL_DIR)/include

all: out/lib/libc.a out/lib/libgcc.a out/cc

out/lib/libc.a:
	mkdir uclibc
	tar -C uclibc --strip-components=1 -xf /usr/src/uClibc-ng-*.tar.xz
	cp libc.config uclibc/.config
	$(uclibc) olddefconfig
	$(uclibc)
	$(uclibc) PREFIX=$(CURDIR)/out install_dev
	cp -rn $(KERNEL_DIR)/include out

# The 64-bit arithmetic that GCC's code calls comes from our bare-metal runtime.
%.o: %.c
	$(CROSS)gcc $(v8) -O2 -ffreestanding -c $< -o $@

# uClibc-ng defines this variable only in its dynamic loader, yet static programs use it too.
pagesize.o:
	echo 'unsigned _dl_pagesize;' | $(CROSS)gcc $(v8) -xc -c - -o $@

out/lib/libgcc.a: bits.o float.o integer.o pagesize.o
	mkdir -p $(@D)
	$(CROSS)ar rcs $@ $^

define cc
#!/bin/sh
export SYSROOT="$${0%/*}"
exec $(CROSS)gcc $(v8) -static -no-pie -specs="$$SYSROOT/libc.specs" -L"$$SYSROOT/lib" -nostdinc \
	-isystem "$$SYSROOT/include" -iwithprefix include -Wl,-z,noexecstack "$$@"
endef

out/cc:
	$(file >$@,$(cc))
	chmod +x $@
	cp libc.specs out
