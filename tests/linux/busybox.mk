# Debian's BusyBox, static. There is no binary package of its source, so this asks the archives
# that apt already uses for it, with lists of our own: the system's configuration is left alone.

apt = apt-get -o Dir::Etc::SourceList=$(CURDIR)/sources.list -o Dir::Etc::SourceParts=/dev/null \
	-o Dir::State::Lists=$(CURDIR)/lists -o Dir::Cache=$(CURDIR)/cache
kbuild = $(MAKE) -C busybox CROSS_COMPILE=$(CROSS) CC=$(LIBC_DIR)/cc LD="$(CROSS)ld -m elf32_sparc" \
	KCONFIG_NOTIMESTAMP=1

all: busybox
	$(kbuild) allnoconfig
	cat busybox.config busybox/.config | awk -F'[ =]' '!seen[$$1 == "#" ? $$2 : $$1]++' >config
	mv config busybox/.config
	yes '' | $(kbuild) oldconfig
	! grep ^CONFIG busybox.config | grep -vxFf busybox/.config
	$(kbuild) busybox busybox.links
	cp busybox/busybox busybox/busybox.links out

busybox:
	mkdir -p lists/partial cache
	apt-get indextargets --format 'deb-src $$(REPO_URI) $$(RELEASE) main' \
		'Origin: Debian' 'Identifier: Packages' | sort -u >sources.list
	$(apt) update
	$(apt) source --download-only busybox
	dpkg-source -x busybox_*.dsc $@
