/* Random instructions, traps and atomics. */
.macro setup
.endm
#include "random.h"
kernel: save %sp,-96,%sp
set 0x40050000,%g4
add %g4,%g7,%g4
set 0x3800,%g1
add %g4,%g1,%g5
add %g5,%g1,%g6
call F0
xor %o3,%o2,%o3
call F2
st %l0,[%g6+-1716]
call F4
addcc %o1,%o1,%o0
call F6
srl %o0,%o0,%l1
call F8
wr %o3,%y
call F10
addx %o2,18,%o1
call F12
addx %o1,3,%o3
call F0
srl %o3,18,%o0
call F2
rd %psr,%g3
call F4
andcc %o3,4,%o2
call F6
ld [%g5+-3564],%l0
call F8
st %o3,[%g4+24]
call F10
subcc %l1,%o3,%o2
call F12
add %l0,%o1,%o2
ret
restore
.skip 936
F0:
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
ldstub [%g4+92],%o1
st %o2,[%g4+84]
st %o1,[%g4+92]
std %l0,[%g4+24]
ldd [%g4+88],%o2
xor %o3,%o0,%o2
srl %l1,24,%o2
cmp %o0,23
ble,a L1
srl %l0,%l1,%l1
L1:
srl %o0,7,%o2
stb %l0,[%g4+54]
srl %l0,%o3,%o2
cmp %l1,%l1
bpos L2
ldsh [%g4+14],%l1
add %o1,%o2,%o2
ldsh [%g4+36],%l0
andcc %o3,%l0,%l1
ldd [%g4+56],%o2
srl %l0,22,%o0
L2:
cmp %l1,%l1
xor %o1,%l0,%o1
bne L3
andcc %l0,%l0,%o2
L3:
addx %o3,%l0,%l1
ldsh [%g4+102],%o1
sub %l1,25,%o1
subcc %l1,1,%l0
bne L4
ldub [%g4+47],%o2
std %o2,[%g4+48]
xor %o3,21,%o2
srl %o3,1,%l1
smul %o3,12,%l1
stb %l0,[%g4+95]
xor %o2,%o0,%o3
ld [%g4+4],%o0
add %l0,%o3,%l1
stb %l1,[%g4+80]
andcc %l0,%o0,%l1
addcc %o0,20,%o1
smul %o0,%l1,%o2
sub %l0,%o3,%o2
L4:
addx %o2,%o2,%o3
cmp %l0,%l0
bcc,a L5
stb %o3,[%g4+95]
add %o1,29,%o1
L5:
restore
restore
restore
ret
restore
.skip 752
F1:
save %sp,-96,%sp
srl %o0,21,%l0
st %o2,[%g4+124]
xor %o2,%l1,%o1
ld [%g4+44],%o3
subcc %o3,%o3,%o3
xor %o1,26,%l1
addx %l1,%o3,%o2
cmp %o0,26
ble L6
stb %l0,[%g4+23]
L6:
sub %l0,26,%o1
cmp %o1,18
ba,a L7
ta 1
smulcc %o0,13,%o2
tvs 1
addx %o3,28,%l0
add %o2,17,%l1
xor %o2,%l0,%l1
wr %l1,%y
sub %l1,%o0,%l1
ld [%g4+-1900],%l0
sethi 46290,%o1
smul %o2,%o3,%l1
sethi 32990,%o0
stb %o1,[%g4+5]
addcc %o0,12,%o3
L7:
ret
restore
.skip 668
F2:
save %sp,-96,%sp
addx %o0,%l0,%o2
stb %o1,[%g4+52]
call F9
sub %o2,14,%o1
smulcc %l1,29,%o1
add %l1,%o1,%l0
cmp %o3,13
bg,a L8
srl %o1,%l1,%o3
L8:
andcc %o3,14,%l1
andcc %l1,%l0,%o1
cmp %l1,%o2
ldsh [%g4+34],%o1
srl %l0,18,%l0
bneg L9
addx %o1,21,%o2
L9:
ld [%g4+8],%o3
sethi 26221,%l1
xor %l1,%o0,%o0
cmp %l0,%o2
ba L10
add %o1,1,%o2
L10:
ret
restore
.skip 4
F3:
save %sp,-96,%sp
st %l1,[%g4+112]
srl %o3,%o2,%o2
ba L11
srl %l1,%o1,%l0
L11:
srl %o2,24,%o1
std %o2,[%g4+80]
xor %o0,%o0,%l0
addcc %o3,%o0,%o2
smulcc %o3,%o1,%o0
bcc L12
ld [%g4+1672],%o3
L12:
ldd [%g4+40],%l0
ld [%g4+4],%o3
ldd [%g4+80],%l0
ldsh [%g4+18],%o2
umul %o0,%l1,%o3
mov 3,%l5
L13:
xor %l0,%o1,%l1
ldsh [%g4+84],%o1
addcc %o2,24,%o0
st %o1,[%g4+108]
srl %l1,%o1,%l1
addx %o3,%o1,%o3
umul %o1,9,%l1
addcc %l1,14,%l1
subcc %l5,1,%l5
bne L13
umul %l0,2,%o1
ret
restore
.skip 20
F4:
save %sp,-96,%sp
cmp %o3,1
ba L14
sethi 51375,%o1
L14:
ret
restore
.skip 24
F5:
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
xor %o1,18,%o0
stb %o3,[%g4+98]
addx %l1,%l1,%o1
ldsh [%g4+32],%o0
bpos L15
sub %o1,%o0,%l0
add %l1,%l1,%o0
stb %o1,[%g4+125]
add %o0,12,%o2
xor %l0,%l1,%l1
addcc %o1,25,%o3
xor %o0,8,%o0
addx %o3,%o0,%l1
L15:
rd %y,%o3
addcc %o1,23,%o3
st %o2,[%g4+116]
ld [%g4+48],%l0
call F9
subcc %l0,20,%l0
xor %o2,%l0,%l0
add %o2,5,%l0
srl %o3,11,%o2
andcc %l0,%l0,%o0
sethi 84784,%o2
cmp %o2,24
xor %o1,20,%l1
rd %y,%o3
bcs,a L16
add %o0,27,%l0
subcc %o1,13,%o3
ld [%g4+80],%l0
L16:
cmp %o0,%l0
bcs,a L17
addx %o0,25,%l1
smul %o0,%o0,%o1
L17:
andcc %l1,2,%o3
addx %o2,25,%l0
swap [%g4+92],%l0
ldub [%g4+1551],%l1
bcc L18
xor %o2,20,%l1
stb %l0,[%g4+66]
andcc %o2,%o2,%o0
xor %o2,1,%o0
addx %l0,29,%o0
andcc %l0,21,%l1
udivcc %o2,7,%l0
sub %o3,%l1,%l1
stb %l0,[%g4+91]
sub %o2,24,%l1
L18:
cmp %l1,%l1
bneg L19
udivcc %o3,7,%l1
L19:
restore
restore
restore
ret
restore
.skip 8
F6:
save %sp,-96,%sp
st %o3,[%g4+112]
addcc %l1,%o3,%o0
add %o1,%o3,%l1
ldsh [%g4+28],%o2
subcc %o1,4,%l1
andcc %l1,%o1,%l0
std %o0,[%g4+88]
st %o0,[%g4+28]
ldstub [%g4+80],%o3
bcc L20
smul %l0,16,%o2
xor %o1,25,%l1
L20:
st %l1,[%g4+76]
ta 1
sub %l0,%o0,%o2
call F7
sub %l1,12,%o2
st %o1,[%g4+108]
sethi 75812,%o3
addx %l0,6,%l0
subcc %o3,%o2,%o0
cmp %o1,%o2
be L21
wr %o2,%y
subcc %l0,%l0,%o1
L21:
ld [%g4+48],%o3
ld [%g4+64],%l0
xor %o3,6,%o0
cmp %o1,%o1
bneg,a L22
st %l1,[%g4+88]
L22:
call F13
addcc %o3,6,%o1
addcc %o1,9,%o0
add %l0,23,%l1
add %o2,26,%l1
addx %l1,5,%o0
addcc %o0,%o0,%l1
cmp %l0,10
be L23
srl %o3,%l0,%o0
addcc %l1,17,%o3
addx %l0,%o0,%l0
L23:
ret
restore
.skip 20
F7:
save %sp,-96,%sp
wr %l0,%y
addcc %l0,20,%o2
addcc %o1,22,%o2
sub %l1,5,%o3
cmp %o0,5
add %l0,22,%o0
srl %o2,3,%o2
bcs,a L24
ldub [%g4+26],%l0
L24:
stb %o3,[%g4+53]
addx %o2,%o2,%o1
cmp %o1,%o1
ba L25
xor %o1,%o1,%o3
ldub [%g4+64],%o2
ld [%g4+116],%o2
L25:
andcc %l0,19,%o2
cmp %o2,9
ble L26
subcc %l0,%o3,%o0
std %o0,[%g4+48]
ldub [%g4+22],%o0
st %o3,[%g5+1824]
stb %l1,[%g4+32]
ld [%g4+116],%o2
xor %o1,18,%o0
stb %o3,[%g4+96]
add %o1,%o1,%o1
L26:
xor %o1,%l0,%l1
andcc %o0,23,%o3
ldub [%g4+72],%o0
cmp %l1,7
bne L27
andcc %o0,3,%l1
sub %o3,18,%l1
add %l1,23,%o1
srl %l0,18,%o3
smul %l0,4,%o0
xor %o0,4,%l1
st %l1,[%g4+92]
rd %psr,%g3
L27:
ldub [%g4+103],%o0
st %o3,[%g4+124]
xor %o3,7,%o0
ba L28
sethi 16125,%o0
smulcc %o2,%l0,%o0
subcc %o0,%o1,%l0
stb %l0,[%g4+23]
L28:
addx %l0,10,%o2
andcc %o3,%o1,%l1
addx %l0,2,%o1
ldstub [%g4+124],%o0
srl %o0,20,%o1
cmp %o0,%o1
bcc L29
smulcc %l1,%l0,%o1
L29:
call F12
xor %o2,9,%o1
ret
restore
.skip 8
F8:
save %sp,-96,%sp
rd %y,%l1
add %o2,%o1,%o0
srl %l1,%o2,%l0
srl %l0,%o0,%l0
add %o1,10,%l0
mov 3,%l5
L30:
stb %o3,[%g4+26]
add %l1,7,%o3
sub %o2,%o1,%l1
srl %o2,%o2,%o0
subcc %l5,1,%l5
bne L30
ld [%g4+20],%o1
sub %o1,3,%o0
cmp %o0,9
ble L31
sub %o0,%l1,%l1
L31:
mov 2,%l5
L32:
swap [%g4+4],%l1
sub %o2,%o2,%o2
ldub [%g4+101],%o1
subcc %l5,1,%l5
bne L32
srl %l0,%l0,%o3
cmp %o0,%o1
bg,a L33
sub %o2,%l1,%o1
subcc %o0,26,%o3
srl %o3,1,%l0
L33:
srl %o0,%o2,%o3
addx %o2,%o0,%o2
cmp %o2,13
ld [%g4+72],%l0
add %o2,10,%l1
be,a L34
add %o0,29,%o1
L34:
srl %o0,%o2,%l1
call F13
stb %o2,[%g4+55]
ret
restore
.skip 760
F9:
save %sp,-96,%sp
ld [%g4+72],%l1
call F12
mulscc %l1,%o3,%o2
sub %o2,28,%l0
cmp %l1,%o2
bneg L35
st %o0,[%g4+84]
ldub [%g4+45],%l1
L35:
sub %o2,7,%o2
call F13
xor %o0,8,%o0
ldub [%g4+21],%o1
ld [%g4+92],%o1
cmp %o0,%o3
bcc,a L36
addcc %l0,%l0,%o0
ldd [%g4+0],%o2
ld [%g4+24],%l0
L36:
cmp %l1,29
mulscc %o0,15,%o0
ld [%g4+4],%o1
bg L37
ld [%g4+120],%o0
stb %o2,[%g4+17]
sub %l0,%l1,%o2
xor %o1,%o1,%o2
addcc %l0,21,%o1
xor %o1,%o0,%o0
xor %l1,11,%o0
ldd [%g4+24],%o0
st %o1,[%g4+72]
srl %o2,%o1,%l0
sethi 90187,%l0
addx %o1,10,%l0
L37:
xor %o0,10,%o0
sethi 10673,%o0
ldd [%g4+0],%l0
addx %o1,%o2,%l1
srl %o3,%l0,%o1
bcc,a L38
addx %o1,24,%o2
subcc %o1,%o0,%o1
addcc %o2,4,%o2
L38:
xor %o3,16,%o2
call F12
stb %o0,[%g4+-2251]
ret
restore
.skip 228
F10:
st %o2,[%g4+52]
st %l1,[%g4+12]
smul %o3,23,%o0
bneg L39
subcc %o2,20,%o3
addcc %l0,%o0,%o2
sub %l0,19,%o3
xor %o3,%o0,%l0
L39:
xor %o1,%l0,%o3
srl %o3,22,%l1
andcc %o3,%l0,%o0
retl
sethi 59083,%o3
.skip 8
F11:
bne L40
ld [%g4+40],%l0
subcc %l0,21,%o3
st %l0,[%g4+0]
sethi 41191,%o2
srl %l0,28,%l1
subcc %o1,%l1,%l1
subcc %l1,22,%o2
sub %l0,24,%l0
sub %o3,22,%l1
sub %o0,%l0,%o3
L40:
ldub [%g4+124],%o1
addcc %o2,22,%l1
ldub [%g4+60],%o1
srl %l0,6,%o0
cmp %l0,%o2
bne,a L41
srl %o3,16,%o3
ldub [%g4+121],%o0
L41:
srl %l1,%l1,%o2
subcc %l0,%l0,%o1
mov 3,%l5
L42:
srl %o0,7,%o0
stb %o1,[%g4+95]
srl %o3,%l1,%o3
ldub [%g4+28],%l0
sub %o2,1,%o0
subcc %l5,1,%l5
bne L42
srl %o1,16,%o3
retl
addx %o2,11,%o3
.skip 480
F12:
retl
addcc %l1,25,%o3
.skip 852
F13:
sub %o2,%o3,%o3
smulcc %o2,%o3,%o0
addx %o3,%o3,%o1
stb %o1,[%g4+29]
ld [%g4+76],%o0
ldd [%g4+104],%l0
ldub [%g4+111],%o0
retl
ld [%g4+92],%o0
