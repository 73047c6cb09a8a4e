/* Random instructions and atomics, which a second core runs too. */
#define CACHES 0x0081000f
.macro setup
rd %asr17,%g1
srl %g1,28,%g1
sll %g1,16,%g7
sub %sp,%g7,%sp
sll %g1,17,%g7
set 0x80000210,%g1
mov 14,%g2
st %g2,[%g1]
tst %g7
be 8f
nop
7: call kernel
nop
ba 7b
nop
8:
.endm
#include "random.h"
kernel: save %sp,-96,%sp
set 0x40050000,%g4
add %g4,%g7,%g4
set 0x3800,%g1
add %g4,%g1,%g5
add %g5,%g1,%g6
call F0
addx %o0,%o3,%o0
call F2
xor %l1,%o1,%l1
call F4
st %l1,[%g4+56]
call F6
ldsh [%g4+98],%o2
call F8
st %l1,[%g4+28]
call F10
srl %l0,11,%o2
call F12
xor %o0,9,%o1
call F1
addcc %l0,2,%o0
call F3
ldd [%g4+8],%o0
call F5
ld [%g4+80],%o0
call F7
ldsh [%g4+18],%o0
call F9
st %o1,[%g4+68]
call F11
std %l0,[%g4+104]
call F13
ldd [%g4+8],%o0
call F0
ld [%g4+120],%o0
call F2
add %l1,%o3,%o0
call F4
ld [%g4+24],%o0
call F6
umul %l1,18,%o0
call F8
addcc %l1,24,%o3
call F10
ld [%g4+76],%o1
call F12
stb %o3,[%g4+80]
call F1
add %l1,%l1,%o0
call F3
ldub [%g4+71],%o2
call F5
ldsh [%g4+24],%o0
call F7
ld [%g4+32],%o0
call F9
addx %o1,17,%o0
call F11
ldd [%g4+48],%o2
call F13
ld [%g4+104],%o1
call F0
addx %l1,%o2,%o2
call F2
andcc %o3,27,%o2
call F4
std %o0,[%g4+72]
call F6
ld [%g4+104],%l1
call F8
sub %o1,%o0,%o0
call F10
add %o0,22,%l0
call F12
add %o1,%l1,%l1
ret
restore
.skip 28
F0:
save %sp,-96,%sp
ldd [%g4+48],%o2
st %l1,[%g4+16]
ldd [%g4+24],%o2
andcc %l1,5,%o3
addx %o3,%o3,%o2
cmp %o3,16
ble,a L1
xor %o0,%l1,%l1
sethi 46204,%l0
std %o2,[%g4+64]
L1:
addx %o1,10,%o3
call F7
add %o2,%l1,%l1
sub %l0,%l1,%l1
sub %l1,23,%o0
call F7
stb %o2,[%g4+35]
stb %o3,[%g4+36]
mulscc %o3,%o1,%l0
srl %o3,%l1,%o2
ldsh [%g4+14],%o3
cmp %l1,%o1
ldsh [%g4+40],%o2
stb %l1,[%g4+70]
bpos L2
std %o2,[%g4+64]
sub %l1,2,%o2
L2:
andcc %o1,8,%l0
st %o0,[%g4+36]
srl %o2,23,%l1
cmp %o1,14
be,a L3
ld [%g4+0],%o2
sethi 61354,%o2
ldsh [%g4+76],%o2
L3:
stb %l0,[%g5+-2310]
add %o0,23,%o3
stb %o0,[%g4+56]
xor %o3,%o0,%o2
add %o0,1,%o2
sub %o2,%o1,%l0
ldub [%g4+112],%l0
subcc %l0,%o0,%l1
sethi 87216,%o0
cmp %o0,24
bcs L4
addx %o2,%l0,%o2
L4:
ret
restore
.skip 116
F1:
save %sp,-96,%sp
ld [%g4+64],%o3
andcc %o0,%o0,%l0
sub %l0,%l1,%l0
bpos L5
ld [%g4+32],%o3
andcc %o3,%o0,%o0
ld [%g4+8],%l0
L5:
ldub [%g4+11],%l0
ldub [%g4+87],%l1
cmp %l1,%o3
ble L6
std %l0,[%g4+48]
L6:
addcc %o3,18,%l1
mulscc %l1,%o2,%o3
std %o2,[%g4+32]
sethi 76075,%l1
srl %l0,%o1,%o0
cmp %o1,14
bg L7
ldsh [%g4+116],%o1
sethi 27526,%l1
L7:
ldstub [%g4+28],%o3
xor %o1,%l0,%o3
std %l0,[%g4+56]
ret
restore
.skip 928
F2:
save %sp,-96,%sp
subcc %o0,20,%o1
ldsh [%g4+36],%o2
st %o3,[%g4+64]
ldsh [%g4+82],%o0
addx %l1,12,%o1
cmp %o2,%l0
be L8
mulscc %l1,%l1,%o3
sub %o0,%o3,%o3
xor %o1,21,%l1
L8:
stb %l0,[%g4+72]
stb %o2,[%g4+118]
add %o0,13,%l0
ldd [%g4+24],%l0
cmp %o1,14
sethi 97326,%l1
xor %l1,3,%l1
ba,a L9
mulscc %l1,%l0,%o1
addx %o1,9,%o2
andcc %l1,2,%l0
addx %o0,%l1,%o1
addx %l0,%o1,%o1
addx %l1,%l1,%l1
xor %o0,%o1,%o2
sub %l1,%o1,%o2
xor %l0,%o2,%l0
sub %o2,2,%o1
std %o2,[%g4+56]
addcc %o2,15,%l0
stb %l1,[%g4+38]
L9:
stb %o1,[%g5+1464]
xor %l0,%l0,%l1
sethi 75695,%o0
mov 3,%l5
L10:
smul %o3,21,%o3
addcc %o0,%o0,%o3
sethi 44462,%o1
andcc %o3,6,%o3
ldd [%g4+112],%l0
srl %l1,16,%o2
subcc %l5,1,%l5
bne,a L10
addcc %l1,%l0,%l1
xor %l0,28,%l1
andcc %l0,17,%o3
smul %o2,10,%o3
sub %o1,7,%l1
cmp %o3,%o1
be L11
ldub [%g4+19],%l0
srl %l0,25,%o1
stb %o3,[%g4+122]
L11:
ret
restore
.skip 736
F3:
save %sp,-96,%sp
addx %o1,%o2,%o0
sethi 26195,%l1
add %l0,%o0,%o3
stb %o2,[%g4+10]
mov 3,%l5
L12:
addcc %l0,21,%o3
ld [%g4+88],%l0
srl %o1,%o2,%o3
ldsh [%g4+80],%o0
subcc %l1,15,%o2
srl %o3,%o1,%o2
subcc %l5,1,%l5
bne L12
addx %o0,%o1,%l0
mov 3,%l5
L13:
ldub [%g4+116],%o2
subcc %l5,1,%l5
bne,a L13
add %o0,19,%o0
sethi 91824,%o3
sub %o3,24,%o3
ld [%g4+52],%o2
cmp %o1,1
bg L14
addx %o0,9,%o3
srl %l1,6,%o0
add %l0,11,%o3
std %o0,[%g4+96]
ld [%g4+108],%l0
xor %o0,7,%o1
stb %l0,[%g4+13]
std %o0,[%g4+64]
std %o2,[%g4+64]
addcc %l1,%o2,%o1
addx %l1,%o2,%o2
std %l0,[%g4+88]
ld [%g4+112],%o1
L14:
ldsh [%g4+106],%o3
subcc %o1,%o3,%o2
call F11
addx %o1,%o2,%l0
ret
restore
.skip 468
F4:
save %sp,-96,%sp
cmp %o1,29
mulscc %o0,%o1,%l0
st %o3,[%g4+4]
ba L15
stb %o2,[%g4+33]
L15:
ld [%g4+8],%o1
cmp %o1,22
addx %o0,7,%o2
stb %l0,[%g4+65]
bneg L16
add %o1,7,%o3
L16:
srl %o2,2,%o0
xor %l0,6,%o0
mov 3,%l5
L17:
srl %o1,%o2,%l0
smulcc %o1,%o3,%l0
addx %o2,%l0,%o1
andcc %o0,27,%o3
ldsh [%g4+52],%o3
ld [%g4+76],%o3
subcc %l5,1,%l5
bne,a L17
smul %l0,16,%o1
ldub [%g4+27],%l0
add %o1,18,%l1
st %l0,[%g4+8]
stb %o2,[%g4+81]
ldsh [%g4+108],%o2
cmp %o2,25
bneg,a L18
stb %l1,[%g4+50]
srl %o1,2,%o0
L18:
ret
restore
.skip 1036
F5:
save %sp,-96,%sp
xor %o0,%o1,%o2
andcc %o3,7,%o2
cmp %l0,%o2
ble L19
addcc %l1,28,%o3
L19:
stb %l1,[%g4+110]
ldub [%g4+111],%l0
ldsh [%g4+60],%o1
cmp %o1,15
ba,a L20
srl %o2,3,%o2
ldub [%g4+126],%o3
std %o2,[%g4+56]
sub %l0,%o3,%o2
xor %o3,4,%o2
st %o0,[%g4+104]
srl %l0,%o3,%o1
andcc %o3,%o0,%o0
ldub [%g4+77],%o2
st %o0,[%g4+44]
addcc %o2,11,%o2
xor %o0,17,%o0
L20:
srl %l0,%o1,%o3
addx %o1,%l0,%o3
ldd [%g4+80],%o2
mulscc %l1,%l1,%l1
srl %o2,21,%l1
bg L21
sub %o3,%o1,%o0
add %l0,%o0,%o2
ldsh [%g4+20],%o0
ldub [%g4+64],%o3
add %o0,12,%l1
addx %o3,5,%o2
addx %o0,19,%o3
ld [%g4+112],%o2
stb %o0,[%g4+68]
L21:
ldub [%g4+79],%o3
ldub [%g4+3],%l0
ldsh [%g4+126],%l0
stb %o1,[%g4+57]
st %o2,[%g4+124]
ld [%g4+84],%o0
st %o3,[%g4+48]
addx %l1,%l0,%l1
call F10
add %o3,%o0,%o3
ret
restore
.skip 1048
F6:
save %sp,-96,%sp
call F11
st %l1,[%g4+52]
subcc %o0,%o2,%l1
bneg L22
ldub [%g4+13],%o0
addx %o0,1,%o2
wr %o1,%y
L22:
ld [%g4+16],%l1
sub %o0,%l0,%o3
cmp %o3,%o0
bne,a L23
smul %o0,%l0,%o1
L23:
andcc %l1,%o0,%o0
bcc L24
ldub [%g4+58],%o0
L24:
ret
restore
.skip 1132
F7:
save %sp,-96,%sp
st %l0,[%g4+72]
ld [%g4+104],%o1
srl %o3,%o2,%o0
cmp %o3,12
bneg L25
addx %o3,%o3,%o1
L25:
ldub [%g4+113],%o2
st %o0,[%g4+40]
st %l1,[%g4+28]
add %o2,7,%o3
ldsh [%g4+102],%l1
call F8
udiv %o3,7,%o2
xor %o2,%l1,%o1
subcc %l1,12,%l0
sethi 48265,%o0
andcc %o2,%o3,%o0
std %o2,[%g4+24]
ldd [%g4+8],%o0
mov 2,%l5
L26:
ld [%g4+68],%o3
add %o2,8,%l1
std %o2,[%g4+48]
stb %o1,[%g6+1913]
ld [%g4+64],%l1
ld [%g4+100],%l0
subcc %l5,1,%l5
bne L26
xor %o2,%o3,%o1
mov 2,%l5
L27:
ld [%g4+40],%o1
sub %o3,20,%o2
xor %o1,5,%o0
umul %l0,%o1,%o0
subcc %l5,1,%l5
bne,a L27
srl %o1,8,%o1
srl %l0,%o3,%o3
sub %o2,15,%l0
sethi 59041,%l1
srl %l1,%o0,%o0
call F9
st %l1,[%g4+84]
ret
restore
.skip 16
F8:
save %sp,-96,%sp
srl %l1,8,%l0
ld [%g4+96],%l0
sethi 69239,%o0
ldub [%g4+45],%l0
be,a L28
add %l1,22,%o3
L28:
stb %l1,[%g4+90]
add %l0,%o3,%o0
ld [%g4+0],%o0
ld [%g4+40],%o0
cmp %o1,%o1
bne,a L29
ldsh [%g4+116],%o2
srl %o2,%o0,%o1
st %l0,[%g4+40]
L29:
cmp %l0,%l1
be L30
addx %o0,21,%l1
L30:
andcc %o2,16,%l1
sethi 72649,%l1
xor %o0,%o1,%o0
ldub [%g4+84],%l0
st %o2,[%g4+64]
cmp %o1,4
bpos L31
stb %l0,[%g4+39]
stb %o2,[%g4+14]
ldub [%g4+61],%o3
L31:
ret
restore
.skip 28
F9:
save %sp,-96,%sp
srl %l0,%o2,%o1
ld [%g4+68],%o1
ld [%g4+0],%o0
add %o2,%l0,%o1
cmp %l1,%o2
bcc L32
addx %o1,%l1,%l0
L32:
sethi 27446,%l0
cmp %l0,1
ba L33
subcc %o3,20,%l0
andcc %l0,25,%l1
srl %o1,25,%o0
L33:
sethi 29410,%o2
cmp %o1,%l1
std %o0,[%g4+104]
stb %l1,[%g4+22]
ble L34
ldd [%g4+104],%l0
L34:
stb %o0,[%g4+27]
mulscc %o1,18,%o1
addcc %o1,%l0,%o3
andcc %o2,14,%o2
bcs,a L35
rd %y,%l1
srl %o0,%o2,%o3
andcc %o0,%o3,%l0
L35:
ldub [%g4+91],%o1
ld [%g4+28],%l1
cmp %o0,1
add %o0,%l0,%o3
bcc L36
ld [%g4+32],%l1
sub %o2,20,%o0
L36:
mov 3,%l5
L37:
ld [%g4+80],%l1
sub %o1,24,%o1
ldstub [%g4+104],%l1
srl %o0,%o0,%l0
ld [%g4+92],%o1
subcc %l5,1,%l5
bne,a L37
subcc %l1,11,%o2
ret
restore
.skip 540
F10:
addcc %o2,%o1,%o2
sethi 66986,%l1
ldsh [%g4+56],%o0
std %l0,[%g4+0]
mov 3,%l5
L38:
stb %o3,[%g4+11]
subcc %o0,%o3,%l1
subcc %l5,1,%l5
bne,a L38
ld [%g4+84],%o3
sethi 90938,%o0
ldsh [%g4+52],%l1
add %o2,9,%o2
cmp %l1,%o2
be,a L39
stb %l1,[%g4+51]
L39:
cmp %l0,%o0
bcc L40
andcc %o3,23,%o2
stb %l1,[%g4+1530]
L40:
retl
add %o2,29,%l1
.skip 480
F11:
ldd [%g4+72],%o2
std %l0,[%g4+120]
mov 2,%l5
L41:
st %l1,[%g4+120]
srl %o2,28,%l0
add %o1,5,%o3
ld [%g4+44],%o3
swap [%g4+116],%o2
add %l1,15,%l1
mulscc %l0,%o2,%o3
mulscc %l1,%o3,%o3
subcc %l5,1,%l5
bne,a L41
ld [%g4+112],%o3
std %l0,[%g4+32]
subcc %l0,%o1,%o0
bg L42
addx %l1,%o2,%o1
add %o0,%o2,%o1
addx %o1,%o3,%o0
xor %l0,%o3,%o2
addcc %o3,27,%o2
L42:
xor %o3,%o1,%o0
std %l0,[%g4+88]
ldd [%g4+0],%l0
std %o2,[%g4+16]
sethi 74754,%l1
bg L43
ldd [%g4+112],%o0
ld [%g4+92],%o1
L43:
retl
sub %l1,%l0,%o3
.skip 12
F12:
add %l1,%o1,%o2
andcc %l0,%o3,%o1
addx %o2,%l1,%l1
ldub [%g4+5],%o2
ldub [%g4+106],%l1
mov 2,%l5
L44:
addx %o2,%o1,%l0
xor %l0,23,%l0
sub %o2,%o0,%l1
subcc %l5,1,%l5
bne L44
addx %o1,%o1,%o3
stb %l0,[%g4+54]
addx %l1,29,%o3
ld [%g4+80],%l0
addx %o1,%l0,%o2
ldub [%g4+38],%l1
mov 3,%l5
L45:
st %o0,[%g4+112]
subcc %l5,1,%l5
bne,a L45
stb %o0,[%g4+43]
xor %l1,%l1,%o1
wr %o0,%y
cmp %l1,9
be L46
ldsh [%g4+124],%o0
ldd [%g4+112],%l0
stb %o3,[%g4+58]
L46:
retl
srl %o1,13,%o0
.skip 8
F13:
cmp %o2,15
addx %o3,24,%l1
ble L47
std %o2,[%g4+88]
stb %o0,[%g4+-4069]
sethi 10201,%o1
L47:
retl
sub %l0,%l0,%o2
