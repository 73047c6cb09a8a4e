/* Random instructions. */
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
subcc %o1,16,%l1
call F2
stb %o3,[%g4+105]
call F4
add %o1,23,%l1
call F6
st %o3,[%g4+20]
call F8
ldub [%g4+24],%o1
call F10
add %o0,7,%l1
call F12
xor %l0,23,%l0
call F0
smulcc %o1,10,%o2
call F2
rd %y,%l0
call F4
stb %l1,[%g4+123]
call F6
st %o1,[%g4+4]
call F8
addx %l0,%o3,%l0
call F10
ldsh [%g4+108],%l0
call F12
addcc %o1,3,%l0
ret
restore
.skip 916
F0:
save %sp,-96,%sp
bcs L1
xor %o0,%o0,%o2
ldsh [%g4+64],%o3
srl %o2,22,%o3
srl %o2,15,%o2
ldsh [%g4+68],%o2
xor %o2,20,%o3
sethi 79948,%l0
stb %o3,[%g4+15]
sethi 35291,%l0
stb %o0,[%g4+25]
std %l0,[%g4+80]
st %l1,[%g4+120]
add %l1,20,%o0
L1:
srl %o3,26,%l1
cmp %o1,15
ld [%g4+72],%o2
bne L2
addcc %o3,%o2,%o0
st %l0,[%g4+44]
L2:
ld [%g4+84],%o0
stb %l0,[%g4+126]
call F8
ldd [%g4+32],%o0
srl %o1,23,%l0
sethi 90551,%o1
mov 2,%l5
L3:
xor %o2,17,%o3
subcc %l5,1,%l5
bne L3
std %l0,[%g4+32]
ldd [%g4+64],%l0
ld [%g4+12],%o0
st %l1,[%g4+24]
add %l0,%o3,%o1
sub %o0,%l1,%l0
ret
restore
.skip 24
F1:
save %sp,-96,%sp
umul %l1,14,%l1
subcc %o1,21,%l0
andcc %o0,%l1,%l1
sub %l0,%l0,%l1
ld [%g4+4],%o2
st %o2,[%g4+0]
ldd [%g4+64],%o0
call F11
ldsh [%g4+62],%l1
addx %l1,9,%o2
std %o0,[%g4+24]
add %l0,%o1,%l0
cmp %o3,17
srl %o1,15,%o0
ld [%g4+92],%o1
bcs L4
st %l1,[%g4+96]
L4:
addx %l0,16,%o2
ret
restore
.skip 800
F2:
save %sp,-96,%sp
sub %o1,%l0,%l0
addx %l0,%l1,%o0
st %o1,[%g4+40]
xor %o1,8,%l1
ldd [%g4+24],%l0
call F10
sethi 48641,%l1
add %o2,2,%l1
cmp %l1,%o0
ba L5
ld [%g4+32],%l1
ldd [%g4+48],%l0
srl %o2,%l0,%o2
stb %o3,[%g4+11]
andcc %o0,27,%o3
subcc %o2,%o1,%l0
ld [%g4+76],%l1
andcc %l1,%o0,%o0
L5:
addcc %l1,%o3,%l0
sethi 96136,%o0
cmp %l0,%o3
bne,a L6
addx %o0,%o0,%o0
sethi 34494,%o2
L6:
ret
restore
.skip 4
F3:
save %sp,-96,%sp
ld [%g4+72],%o3
ldub [%g4+3],%o0
srl %o1,%o2,%l1
add %o0,%o1,%l0
ldsh [%g4+70],%o1
ld [%g4+104],%l1
ld [%g4+32],%o3
bcc L7
addx %l0,19,%o1
L7:
std %l0,[%g4+8]
addcc %l1,%o3,%o3
ldd [%g4+8],%o2
call F8
stb %o1,[%g4+41]
srl %o2,%o3,%o3
std %l0,[%g4+104]
call F12
stb %o2,[%g4+45]
ret
restore
.skip 1092
F4:
save %sp,-96,%sp
sethi 45449,%l1
stb %l0,[%g4+67]
andcc %o0,14,%o2
bne L8
srl %o2,16,%o1
sethi 6506,%o1
L8:
ldub [%g4+71],%o1
add %l0,%o3,%l0
ret
restore
.skip 24
F5:
save %sp,-96,%sp
add %l1,%l1,%l0
sethi 99233,%o0
sub %l1,%o1,%o0
ldub [%g4+1],%o0
ld [%g4+104],%l0
cmp %l1,16
xor %l1,21,%l1
srl %l1,%o3,%o1
ble,a L9
stb %o2,[%g4+103]
xor %l0,20,%o2
L9:
ldd [%g4+0],%o0
ldd [%g4+0],%o0
umul %o3,%o2,%o2
ld [%g4+68],%o1
ldub [%g4+0],%o1
bcc L10
srl %o3,24,%o0
L10:
xor %l0,10,%o1
stb %o2,[%g4+57]
ldsh [%g4+20],%l0
ldsh [%g4+60],%o3
sub %l1,%l0,%l0
cmp %o1,%l1
bg L11
nop
ldd [%g4+40],%o0
ldsh [%g4+30],%o1
mulscc %l1,12,%o1
srl %l0,%l1,%l1
stb %o3,[%g4+12]
stb %l0,[%g4+65]
stb %o2,[%g4+110]
addcc %o1,%o3,%o2
ld [%g4+28],%o1
sub %o0,%o1,%o1
ld [%g4+52],%o1
L11:
cmp %l1,23
bpos L12
stb %l0,[%g4+0]
ldub [%g4+0],%l0
subcc %l1,7,%o2
add %o1,%o0,%o3
sethi 47541,%l1
L12:
std %l0,[%g4+0]
cmp %o0,11
bcs,a L13
ldub [%g4+69],%o1
L13:
ret
restore
.skip 16
F6:
save %sp,-96,%sp
ldd [%g4+80],%o0
udivcc %o1,7,%o0
std %o0,[%g4+80]
add %o2,26,%o1
call F8
ld [%g4+0],%o3
add %l1,%o2,%o0
srl %o3,3,%o3
smul %o0,%o0,%o0
mov 2,%l5
L14:
subcc %o3,3,%o0
addx %l0,26,%l1
std %l0,[%g4+80]
subcc %l5,1,%l5
bne L14
addx %l1,16,%o2
ret
restore
.skip 20
F7:
save %sp,-96,%sp
subcc %o2,3,%l0
ld [%g4+16],%o3
cmp %o2,21
bne L15
sethi 39905,%l1
add %o2,9,%l0
ldub [%g4+82],%o2
L15:
ldub [%g4+64],%o3
ldub [%g5+-572],%l1
mov 3,%l5
L16:
ld [%g4+108],%o1
ldub [%g4+50],%o1
add %o1,21,%o3
sethi 64624,%l1
subcc %l5,1,%l5
bne,a L16
andcc %o3,%o0,%o1
cmp %o2,24
subcc %l0,26,%o3
subcc %o3,%o0,%l0
bne L17
andcc %o2,24,%l0
L17:
srl %l0,%l0,%o0
srl %o2,10,%o1
sethi 39662,%o2
addx %o1,%l0,%o1
cmp %o0,%l1
be,a L18
std %o2,[%g4+40]
add %o3,2,%l0
stb %o2,[%g4+81]
ldsh [%g4+46],%l0
ld [%g4+48],%o1
L18:
ld [%g4+36],%o0
std %l0,[%g4+104]
ld [%g4+44],%o3
ld [%g4+48],%l0
std %o2,[%g4+88]
addcc %o1,%o0,%l0
subcc %o3,%o3,%o3
ret
restore
.skip 40
F8:
save %sp,-96,%sp
ld [%g4+32],%l1
srl %o2,%l1,%o0
srl %l1,%o1,%o3
addx %o3,%o2,%o1
andcc %l1,13,%l1
call F13
subcc %o3,5,%o3
call F11
sub %o0,25,%l0
std %l0,[%g4+72]
cmp %o3,5
be L19
ld [%g4+96],%o0
subcc %o0,14,%o1
ldsh [%g4+52],%l1
ldsh [%g4+24],%o1
ld [%g4+52],%o3
ldd [%g4+88],%l0
stb %l0,[%g4+19]
stb %l1,[%g4+22]
rd %y,%o3
st %o1,[%g4+108]
ld [%g4+108],%o0
mulscc %l1,%l1,%l1
ld [%g4+24],%o2
smul %o2,%o0,%o0
L19:
srl %o2,24,%o0
andcc %o0,%o3,%l0
ld [%g4+28],%o2
ldub [%g4+89],%o2
smul %o1,9,%l1
call F13
srl %o2,12,%o0
cmp %l1,%o3
ba L20
srl %l1,%o1,%o3
L20:
sethi 66976,%o2
addx %o0,%o2,%l0
rd %y,%l1
sub %o2,%o1,%o0
st %o0,[%g4+92]
cmp %o3,7
bne L21
addcc %l0,13,%o0
sethi 98709,%l0
L21:
ret
restore
.skip 24
F9:
save %sp,-96,%sp
ld [%g4+40],%o1
add %o2,7,%o2
stb %o3,[%g4+113]
subcc %o3,15,%l1
ld [%g4+76],%l0
cmp %o3,%o3
xor %o3,27,%l1
add %o2,9,%o3
be,a L22
sub %o0,%l0,%o0
addcc %l1,%l1,%o0
L22:
stb %o1,[%g4+103]
stb %o2,[%g4+32]
ld [%g4+28],%o1
rd %y,%o2
stb %o1,[%g4+40]
cmp %l0,6
st %l0,[%g4+60]
bpos L23
stb %o1,[%g4+125]
L23:
ld [%g4+84],%o0
sub %o2,19,%o2
subcc %o1,%l1,%l1
std %o0,[%g4+104]
xor %o3,%l1,%l0
cmp %o1,8
ba L24
ld [%g4+120],%l1
sub %l0,%o3,%o1
ld [%g4+20],%l1
ldd [%g4+24],%l0
stb %o1,[%g4+107]
xor %l1,%o0,%l1
add %l1,%o2,%o1
std %o0,[%g4+64]
xor %l1,%o1,%o2
andcc %l1,7,%o3
std %o0,[%g4+48]
L24:
stb %o0,[%g4+80]
ldub [%g4+76],%o1
subcc %o2,14,%l1
addx %o3,%l0,%l1
stb %o0,[%g4+59]
ldub [%g4+29],%o1
ld [%g4+72],%o2
cmp %l1,1
smul %l1,%o0,%o2
ld [%g4+124],%l1
bneg L25
sethi 14309,%l0
stb %l0,[%g4+81]
xor %o2,%l1,%o2
L25:
ret
restore
.skip 4
F10:
xor %o3,%o2,%o2
cmp %l0,%l0
ld [%g4+48],%o0
bneg L26
st %o1,[%g4+28]
xor %l1,%l1,%o0
st %l1,[%g4+116]
umul %o0,%o1,%l0
L26:
ldsh [%g4+100],%o0
ldsh [%g4+98],%l1
mov 2,%l5
L27:
ld [%g4+36],%o2
addx %o1,6,%o3
st %o1,[%g4+52]
subcc %l5,1,%l5
bne,a L27
st %l1,[%g4+116]
retl
xor %o2,%o3,%l0
.skip 12
F11:
stb %l1,[%g4+46]
mov 2,%l5
L28:
ldsh [%g4+80],%l1
std %o0,[%g4+16]
xor %l1,%o3,%o3
subcc %l5,1,%l5
bne,a L28
andcc %o2,%o2,%o0
mulscc %l0,26,%o1
cmp %l0,15
ba L29
ldsh [%g4+52],%o3
mulscc %l0,%l0,%o3
L29:
addcc %o0,%l0,%o1
srl %o2,29,%o1
ld [%g4+28],%l0
smul %o0,8,%o1
xor %l1,17,%o3
retl
ldsh [%g4+18],%o1
.skip 8
F12:
xor %o2,%o1,%l1
std %l0,[%g4+32]
cmp %o0,25
be,a L30
sub %o1,%o1,%l1
L30:
xor %o3,%l0,%o2
andcc %o2,17,%l1
ldsh [%g4+6],%o1
sethi 13945,%o3
ble,a L31
sub %o3,29,%o0
xor %o3,8,%o0
ldsh [%g4+24],%l1
L31:
retl
srl %o0,6,%o2
.skip 576
F13:
add %o0,7,%l0
ldsh [%g4+44],%l0
cmp %o2,20
be,a L32
ld [%g4+8],%l0
add %l1,%o2,%l1
ldd [%g4+32],%l0
xor %l0,19,%o0
srl %l0,%o1,%l0
srl %o2,18,%o3
ldsh [%g4+90],%o2
ldsh [%g4+68],%o1
xor %l1,14,%l0
L32:
stb %o2,[%g4+94]
add %l0,4,%o1
add %o3,14,%l1
add %o0,27,%o2
st %o2,[%g4+80]
cmp %l0,14
ble L33
ldd [%g4+0],%l0
std %o2,[%g4+8]
xor %l1,25,%o2
addcc %o0,%l1,%o1
rd %psr,%g3
umul %l1,%o0,%l0
sethi 21541,%o2
nop
ldd [%g4+120],%o0
L33:
retl
st %o0,[%g4+16]
