# Builds newlib and a libgcc of V8 instructions alone, in the current folder.
#
# The environment gives GCC (the cross compiler with its flags for bare V8), TOOLS (the prefix of
# its binutils), NEWLIB_TARBALL, GCC_TARBALL and DESTINATION. Those paths may hold any character,
# so only the shell sees them.

CFLAGS := -O2 -ffunction-sections -fdata-sections
AR := $(TOOLS)ar
PREFIX := $(CURDIR)/installed
INSTALLED := $(PREFIX)/sparc-elf

.PHONY: install
install: $(INSTALLED)/lib/libc.a libgcc.a
	cp -R $(INSTALLED)/include "$$DESTINATION"
	cp $(INSTALLED)/lib/libc.a $(INSTALLED)/lib/libm.a libgcc.a "$$DESTINATION"
	cp newlib/COPYING.NEWLIB gcc/COPYING.RUNTIME "$$DESTINATION"

# ---- newlib

newlib:
	mkdir $@
	tar -xf "$$NEWLIB_TARBALL" -C $@ --strip-components=1

NEWLIB_OPTIONS := --host=sparc-elf --prefix=$(PREFIX) --disable-multilib \
    --disable-dependency-tracking --enable-newlib-io-c99-formats --enable-newlib-io-long-long \
    --enable-newlib-io-long-double --enable-newlib-io-pos-args \
    --enable-newlib-retargetable-locking
NEWLIB_HEADERS := -isystem $(CURDIR)/objects/targ-include \
    -isystem $(CURDIR)/newlib/newlib/libc/include
# System calls are then _read and so on, and a program may have a read() of its own.
# With NO_EXEC, system() says that there is no shell.
NEWLIB_CFLAGS := $(CFLAGS) -UMISSING_SYSCALL_NAMES -DNO_EXEC

$(INSTALLED)/lib/libc.a: | newlib
	mkdir objects
	cd objects && ../newlib/newlib/configure $(NEWLIB_OPTIONS) \
	    CC="$(GCC) $(NEWLIB_HEADERS)" CFLAGS="$(NEWLIB_CFLAGS)" CPPFLAGS= LDFLAGS= \
	    AR=$(AR) AS=$(TOOLS)as RANLIB=$(TOOLS)ranlib READELF=$(TOOLS)readelf
	$(MAKE) -C objects
	$(MAKE) -C objects -j1 install DESTDIR=
	cp fenv.h $(INSTALLED)/include/sys
	$(GCC) $(CFLAGS) -idirafter $(INSTALLED)/include -c fenv.c wide.c
	$(AR) ds $(INSTALLED)/lib/libm.a $$($(AR) t $(INSTALLED)/lib/libm.a | grep ^lib_a-fe)
	$(AR) rs $(INSTALLED)/lib/libm.a fenv.o
	$(AR) rs $@ wide.o

# ---- libgcc

# Its sources include headers that only a build of the whole compiler makes. Empty ones will do.
gcc:
	mkdir $@
	tar -xf "$$GCC_TARBALL" -C $@ --strip-components=1 --wildcards --no-wildcards-match-slash \
	    '*/libgcc' '*/include' '*/COPYING.RUNTIME'
	cd $@/include && touch tconfig.h tsystem.h coretypes.h tm.h libgcc_tm.h

# Moxie's sfp-machine.h suits any big-endian 32-bit machine, and has SPARC's default NaN.
LIBGCC_CC := $(GCC) $(CFLAGS) -c -fbuilding-libgcc -mlong-double-128 -DMIN_UNITS_PER_WORD=4 \
    -Igcc/include -Igcc/libgcc -Igcc/libgcc/soft-fp -Igcc/libgcc/config/moxie

# The parts of libgcc2.c.
HELPERS := muldi3 negdi2 lshrdi3 ashldi3 ashrdi3 cmpdi2 ucmpdi2 \
    divdi3 moddi3 divmoddi4 udivdi3 umoddi3 udivmoddi4 \
    absvsi2 absvdi2 addvsi3 addvdi3 subvsi3 subvdi3 mulvsi3 mulvdi3 negvsi2 negvdi2 \
    ffssi2 ffsdi2 clz clzsi2 clzdi2 ctzsi2 ctzdi2 clrsbsi2 clrsbdi2 bswapsi2 bswapdi2 \
    popcount_tab popcountsi2 popcountdi2 paritysi2 paritydi2 \
    powisf2 powidf2 powitf2 mulsc3 muldc3 multc3 divsc3 divdc3 divtc3 \
    fixunssfsi fixunsdfsi fixsfdi fixdfdi fixunssfdi fixunsdfdi \
    floatdisf floatdidf floatundisf floatundidf

helper-%.o: | gcc
	$(LIBGCC_CC) -DL_$* -include stddef.h -Dabort=__builtin_abort gcc/libgcc/libgcc2.c -o $@

# What -mlong-double-128 calls is GCC's soft-fp under other names: _Q_add is __addtf3.
QUAD := add-addtf3 sub-subtf3 mul-multf3 div-divtf3 neg-negtf2 \
    stoq-extendsftf2 dtoq-extenddftf2 qtos-trunctfsf2 qtod-trunctfdf2 \
    itoq-floatsitf utoq-floatunsitf lltoq-floatditf ulltoq-floatunditf \
    qtoi-fixtfsi qtou-fixunstfsi qtoll-fixtfdi qtoull-fixunstfdi
abi_name = $(firstword $(subst -, ,$*))
gcc_name = $(lastword $(subst -, ,$*))

quad-%.o: | gcc
	$(LIBGCC_CC) -D__$(gcc_name)=_Q_$(abi_name) gcc/libgcc/soft-fp/$(gcc_name).c -o $@

quad.o: quad.c | gcc
	$(LIBGCC_CC) $< -o $@

libgcc.a: $(HELPERS:%=helper-%.o) $(QUAD:%=quad-%.o) quad.o
	$(AR) rcs $@ $^
