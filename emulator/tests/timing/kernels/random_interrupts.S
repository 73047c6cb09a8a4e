/* Random instructions, under a timer's interrupts. */
.macro setup
set 0x80000200,%g1
st %g0,[%g1]
mov 0x100,%g2
st %g2,[%g1+0x40]
mov 9,%g2
st %g2,[%g1+0x104]
st %g2,[%g1+0x100]
mov 35,%g2
st %g2,[%g1+0x114]
mov 15,%g2
st %g2,[%g1+0x118]
wr %g0,0xe0,%psr
nop
nop
nop
.endm
#include "random.h"
kernel: save %sp,-96,%sp
set 0x40050000,%g4
add %g4,%g7,%g4
set 0x3800,%g1
add %g4,%g1,%g5
add %g5,%g1,%g6
call F0
ld [%g6+1360],%o2
call F2
xor %o1,16,%o0
call F4
add %l0,25,%o3
call F6
sub %o0,27,%l1
call F8
sethi 44280,%l0
call F10
addx %o1,%o3,%o2
call F12
add %l1,6,%o3
call F1
subcc %o1,21,%o0
call F3
sethi 75245,%l0
call F5
addcc %o3,%o2,%o1
call F7
sethi 46844,%l0
call F9
ld [%g4+124],%l0
call F11
ld [%g4+28],%o2
call F13
st %o2,[%g4+72]
call F0
sub %o1,16,%l0
call F2
add %o0,12,%o1
call F4
st %o0,[%g4+104]
call F6
xor %o2,20,%o1
call F8
ldub [%g4+16],%o2
call F10
umul %o0,%o1,%o3
call F12
xor %l0,%o2,%o0
call F1
sethi 70118,%o3
call F3
std %o2,[%g4+32]
call F5
andcc %l1,%o1,%o0
call F7
add %o1,%o2,%o0
call F9
ld [%g4+52],%o1
call F11
add %o1,2,%l0
call F13
srl %l0,%o2,%l0
call F0
stb %o2,[%g4+53]
call F2
sethi 1105,%o2
call F4
ldub [%g4+97],%o3
call F6
subcc %l0,28,%o0
call F8
add %l0,18,%o0
call F10
xor %o2,28,%o3
call F12
addx %l0,%o2,%l0
ret
restore
.skip 16
F0:
save %sp,-96,%sp
srl %o1,21,%o1
addx %o1,%o2,%o0
cmp %o2,25
bneg L1
add %o1,10,%l0
sub %o2,27,%o1
add %o0,26,%l0
xor %o0,1,%l1
stb %o3,[%g4+0]
rd %psr,%g3
sethi 80144,%o1
stb %l1,[%g4+11]
srl %l1,%o3,%o2
xor %l0,%o1,%o3
L1:
sethi 56486,%l1
andcc %l1,13,%o2
add %o0,%l1,%o3
xor %o2,%l0,%l1
subcc %o0,28,%o0
addx %l0,%o0,%l1
call F9
add %o2,27,%o3
ret
restore
.skip 1104
F1:
save %sp,-96,%sp
addx %o1,%o2,%o0
srl %o0,%l1,%l0
andcc %l0,28,%l0
st %l0,[%g4+32]
cmp %l1,7
srl %o1,%o3,%o1
bneg,a L2
addcc %o3,14,%o0
xor %o0,%l1,%l0
L2:
ld [%g4+92],%o3
srl %o1,%l1,%o2
ldd [%g5+-3512],%l0
srl %l1,26,%o0
cmp %l1,%o1
ble L3
srl %o1,19,%l1
rd %psr,%g3
sub %o1,24,%o0
L3:
ld [%g5+-3252],%o1
srl %o0,%o1,%o0
cmp %o0,8
addx %l1,%l1,%l0
be L4
addx %o3,%o2,%l1
ldsh [%g4+84],%o0
std %o2,[%g4+-1872]
L4:
call F13
xor %o0,%o1,%o2
xor %o1,%o0,%o0
ld [%g4+44],%l0
stb %o0,[%g4+-3829]
xor %o1,%o0,%o0
mov 3,%l5
L5:
subcc %o3,14,%o3
ldsh [%g4+102],%l0
add %o3,%l0,%o1
ld [%g4+16],%o2
subcc %o3,27,%o0
subcc %l5,1,%l5
bne,a L5
ldd [%g6+968],%o0
ret
restore
.skip 512
F2:
save %sp,-96,%sp
xor %l1,27,%o3
cmp %o1,29
bg L6
xor %o0,%l0,%o2
L6:
sethi 67960,%o1
sub %o0,%l0,%l0
xor %l0,%o3,%o0
call F8
srl %o0,6,%o3
addx %o3,1,%o0
sethi 76389,%o1
subcc %o1,6,%o0
call F8
add %o2,%o0,%o3
sub %l1,8,%o1
st %l0,[%g4+104]
srl %o1,18,%o1
cmp %l0,21
bcc,a L7
ld [%g4+120],%o0
add %l1,%l0,%l0
xor %l0,13,%l0
xor %o1,%o1,%o2
sub %l0,%l0,%l0
srl %o0,%l0,%o0
stb %l1,[%g4+0]
L7:
call F9
sethi 8126,%o2
andcc %o3,16,%o3
addx %o1,27,%o0
mulscc %o1,9,%o0
be L8
addx %o2,%o3,%l0
ld [%g4+124],%l1
L8:
ret
restore
.skip 12
F3:
save %sp,-96,%sp
cmp %o3,12
add %o1,12,%o1
subcc %o1,4,%l1
be L9
subcc %o1,%o3,%l0
st %o0,[%g4+80]
addx %o0,22,%l1
L9:
cmp %o2,20
bne L10
add %l1,%o0,%l1
L10:
sethi 40828,%o3
xor %o3,13,%l0
stb %l0,[%g4+14]
addx %o2,%o1,%l1
bcc L11
srl %o2,16,%o0
wr %o3,%y
L11:
cmp %o2,%o1
bcc L12
st %o2,[%g4+0]
st %o1,[%g4+104]
add %o1,%l0,%o2
L12:
subcc %l0,%o0,%l1
addx %l1,%o3,%o3
sethi 19435,%l1
cmp %o0,14
be,a L13
srl %o2,%l1,%o3
ldd [%g4+112],%o2
L13:
ret
restore
.skip 8
F4:
save %sp,-96,%sp
addx %o1,%l0,%o1
bg,a L14
xor %o1,2,%o1
rd %y,%o3
L14:
subcc %o3,%o2,%o0
ld [%g6+-1184],%o0
sub %o3,26,%o3
sub %o2,%o1,%o3
srl %o1,%o3,%o0
sub %o1,%o1,%l0
ld [%g4+60],%o0
st %o1,[%g4+52]
sub %o1,28,%o2
ld [%g6+2428],%l1
cmp %l1,3
bneg L15
srl %o3,%o2,%o2
srl %l1,%l1,%l0
xor %l1,%o0,%o3
L15:
stb %o2,[%g4+119]
cmp %o3,%o3
bcs L16
addx %o1,1,%l0
L16:
ret
restore
.skip 16
F5:
save %sp,-96,%sp
stb %o0,[%g4+83]
sethi 93784,%o3
ldub [%g4+1259],%o0
addx %o3,21,%l0
addx %o2,22,%o0
xor %l0,8,%l1
ble L17
stb %l0,[%g4+1120]
L17:
ldub [%g4+76],%o0
xor %o1,%l0,%o2
sub %o0,%l1,%o3
add %l1,%l0,%o3
call F6
ld [%g4+76],%l0
cmp %o1,%l0
add %l1,%l0,%o2
srl %l0,%l0,%o0
bcc,a L18
sub %o1,%o1,%o3
umul %l1,12,%l0
L18:
srl %o3,24,%o2
add %o3,%o0,%l1
ld [%g4+80],%l1
sub %o3,6,%o2
stb %o1,[%g4+3]
be L19
srl %o3,%o1,%l0
L19:
srl %l1,%l0,%l0
cmp %o0,5
andcc %l1,%o2,%o3
sub %l1,%l0,%o3
bne,a L20
ld [%g4+88],%o1
rd %y,%o3
addx %l1,%l1,%o3
std %o0,[%g4+120]
add %l0,2,%o0
ldsh [%g6+3398],%o3
srl %o3,1,%l1
xor %l0,%o2,%o1
andcc %o1,26,%o3
andcc %o2,%o1,%l1
L20:
ret
restore
.skip 204
F6:
save %sp,-96,%sp
andcc %o3,20,%o0
cmp %o2,2
bcc L21
ld [%g4+116],%o0
addx %l1,15,%l0
L21:
add %o2,%l1,%o3
cmp %o0,%o1
be L22
ld [%g4+4],%o0
L22:
ret
restore
.skip 28
F7:
save %sp,-96,%sp
stb %o1,[%g4+22]
smulcc %l1,%o3,%l1
cmp %o0,%o3
st %o3,[%g4+1028]
rd %psr,%g3
bg L23
subcc %l0,29,%l1
add %o0,6,%o2
umul %l0,23,%l1
L23:
addcc %l0,27,%l1
st %l0,[%g4+92]
addx %o0,%o2,%l1
add %o3,%l1,%o0
cmp %o1,%o3
bneg L24
std %l0,[%g4+16]
addx %o1,8,%l0
sub %o3,23,%o0
L24:
cmp %l0,8
ldsh [%g5+2874],%o1
ba L25
ldd [%g4+0],%o0
udiv %o0,7,%o2
ld [%g4+92],%o0
L25:
addx %o3,%l1,%o1
xor %o0,20,%o2
add %l0,1,%o2
cmp %o0,%l1
be L26
ld [%g4+88],%l0
srl %l0,28,%o3
L26:
srl %o3,%o2,%o2
add %o2,%o1,%l0
bcs L27
stb %o3,[%g4+111]
sub %o3,%l1,%o1
L27:
xor %o1,16,%l1
std %o2,[%g5+3056]
andcc %l1,24,%o2
cmp %l1,%o0
ld [%g5+160],%o2
bneg L28
srl %o1,%o3,%o3
L28:
ret
restore
.skip 4
F8:
save %sp,-96,%sp
subcc %l0,11,%l1
call F9
andcc %o1,5,%l0
rd %psr,%g3
sethi 37699,%o0
call F10
xor %o2,%l0,%o1
xor %o2,%o3,%o1
ldub [%g4+31],%o3
addcc %o2,%l0,%o3
stb %o2,[%g4+-3702]
mov 3,%l5
L29:
addx %l1,%o1,%l0
sethi 88322,%o2
srl %o3,21,%o2
smulcc %o0,%l0,%o2
subcc %l5,1,%l5
bne,a L29
ld [%g4+120],%l0
st %l0,[%g4+8]
xor %o0,19,%o0
addx %o0,%o1,%o0
stb %o0,[%g4+53]
call F11
subcc %o1,12,%o1
stb %o3,[%g4+80]
udiv %l0,7,%o1
addx %l1,%o0,%l0
sethi 98833,%o2
cmp %o2,18
ld [%g4+24],%o1
xor %o3,11,%o0
bpos,a L30
stb %l1,[%g4+19]
srl %l1,%l1,%l0
L30:
addcc %o0,%l1,%o3
ret
restore
.skip 16
F9:
save %sp,-96,%sp
smulcc %o1,7,%l1
addx %l0,8,%o1
ldub [%g4+823],%o0
cmp %o3,%l0
srl %o1,%o0,%l1
subcc %o2,%o2,%l0
bcs L31
xor %o0,23,%l0
xor %l0,21,%o0
L31:
addx %o2,%l1,%o0
addx %o2,%l1,%o3
ldsh [%g4+70],%o3
sethi 74715,%o3
cmp %o2,%l1
ble L32
addcc %o1,25,%o1
smulcc %l1,24,%o2
st %l1,[%g5+-2440]
L32:
xor %l0,23,%o3
andcc %o2,17,%l0
cmp %l0,%o3
be L33
addcc %o1,%l0,%o0
addcc %o2,%l1,%o0
L33:
ret
restore
.skip 16
F10:
ld [%g4+88],%l1
sethi 6606,%l1
st %o2,[%g4+-740]
sub %o2,2,%o0
add %o2,19,%l0
mov 2,%l5
L34:
xor %o0,23,%o3
sub %l0,%l0,%o2
std %o2,[%g4+72]
ld [%g4+3964],%o1
ld [%g4+120],%o1
ld [%g4+104],%l0
subcc %l5,1,%l5
bne,a L34
add %l0,%l0,%o1
retl
xor %l1,15,%o1
.skip 144
F11:
retl
stb %l1,[%g4+57]
.skip 348
F12:
add %o3,16,%o0
stb %o3,[%g5+776]
sethi 43972,%o1
mov 2,%l5
L35:
addx %o3,23,%l0
sethi 53549,%o2
st %o2,[%g4+44]
andcc %o0,%o1,%o2
subcc %l5,1,%l5
bne L35
addcc %o2,28,%o0
stb %o1,[%g4+20]
mov 3,%l5
L36:
xor %o1,15,%o1
sethi 58534,%o0
subcc %o2,18,%l1
umul %o2,%o0,%l1
srl %o0,6,%l1
sethi 49127,%l1
subcc %l5,1,%l5
bne L36
sub %o2,%l0,%l0
sethi 34085,%o3
std %l0,[%g6+3176]
add %o2,9,%l1
addcc %o0,%l1,%l0
addx %o3,%o2,%o2
srl %l0,%o3,%l0
sethi 79804,%o2
add %o0,%o3,%l1
bne,a L37
xor %l0,%l0,%o3
add %o3,5,%o1
std %l0,[%g4+112]
subcc %o2,%o1,%o2
ldub [%g4+50],%o1
addx %o3,%o3,%o2
std %o2,[%g4+32]
ldub [%g6+1350],%o3
ldub [%g4+122],%l0
L37:
retl
ldub [%g4+116],%o1
.skip 8
F13:
srl %o1,%o1,%l0
stb %l1,[%g4+-3303]
addcc %l1,21,%o1
ld [%g6+-2540],%l1
st %o0,[%g4+84]
std %l0,[%g6+992]
subcc %l1,25,%o2
addx %o1,25,%o0
subcc %o2,%o1,%o3
cmp %l0,17
be L38
addcc %o0,%l1,%o3
stb %o3,[%g4+24]
st %o0,[%g4+116]
L38:
sethi 83395,%o3
std %l0,[%g4+1272]
cmp %o3,%o2
andcc %l0,%o0,%o1
be L39
ldsh [%g4+108],%o0
rd %y,%l0
stb %o1,[%g4+69]
L39:
srl %l0,%l1,%o3
srl %l0,%o3,%o0
cmp %o1,%l1
bne L40
xor %l1,%l0,%o0
L40:
retl
addcc %l0,15,%l0
