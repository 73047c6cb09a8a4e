/* RAM as sparcache's loader fills it, for QEMU, which knows neither our PROM nor how to load Linux. */

    .incbin "prom.bin"

    .org    0x3000
    .word   128 << 20, PANIC_CPU
    .asciz  COMMAND_LINE

    .org    0x4000
    .incbin "vmlinux.bin", 0, RAMDISK_FIELDS - 0xf0004000
    .word   initramfs_offset, initramfs_end - initramfs
    .incbin "vmlinux.bin", RAMDISK_FIELDS - 0xf0004000 + 8

    initramfs_offset = (KERNEL_END - 0xf0000000 + 0x1fff) & ~0xfff
    .org    initramfs_offset
initramfs:
    .incbin "initramfs.cpio"
initramfs_end:
