# One file for each of init's jobs that `qemu-system-sparc -M leon3_generic -kernel` boots.

symbol = 0x$(shell $(CROSS)nm $(KERNEL_DIR)/vmlinux | awk '$$3 == "$1" { print $$1 }')

# On a busy host QEMU loses ticks. Linux's finer clock then steps back, which hangs the kernel.
command_line = panic=-1 console=ttyS0 clocksource=jiffies job=$*

all: out/shell.elf out/boot.elf out/checks.elf

vmlinux.bin:
	$(CROSS)objcopy -O binary $(KERNEL_DIR)/vmlinux $@

out/%.elf: vmlinux.bin
	$(CROSS)gcc -m32 -mcpu=v8 -Wa,-Av8 -static -no-pie -nostdlib -Wa,-I$(INITRAMFS_DIR) \
		-Wl,-N,--build-id=none,-Ttext=0x40000000,-e,0x40000000 \
		-DCOMMAND_LINE='"$(command_line)"' -DPANIC_CPU=$(call symbol,panic_cpu) \
		-DRAMDISK_FIELDS=$(call symbol,sparc_ramdisk_image) -DKERNEL_END=$(call symbol,_end) \
		qemu.S -o $@
