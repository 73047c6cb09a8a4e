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
subcc %o3,6,%o3
call F2
xor %o2,4,%o2
call F4
xor %o1,%o1,%l1
call F6
srl %o1,9,%o0
call F8
srl %l0,%l0,%l0
call F10
andcc %o2,10,%o3
call F12
srl %l1,26,%o1
call F0
srl %o1,%o3,%l0
call F2
stb %l0,[%g4+120]
call F4
ld [%g4+60],%l1
call F6
ldsh [%g4+0],%o1
call F8
add %o3,%o3,%o1
call F10
sethi 92724,%o3
call F12
addcc %o2,20,%o2
ret
restore
.skip 16
F0:
save %sp,-96,%sp
srl %o1,20,%l1
add %l0,27,%o3
smulcc %o3,16,%l0
xor %o1,%o1,%o2
call F9
add %o2,24,%o1
subcc %o1,23,%o1
ldub [%g4+84],%o0
xor %o3,27,%l0
add %o2,26,%l1
cmp %o2,%o0
bneg L1
stb %l0,[%g4+22]
ldd [%g4+80],%o0
xor %o2,21,%o3
L1:
srl %o3,15,%o0
xor %l1,1,%o0
add %l0,%o1,%o1
sub %o0,8,%l1
call F9
ld [%g4+32],%o3
subcc %l0,26,%o2
sub %l1,%l0,%o0
addx %l0,1,%o1
subcc %o1,%l0,%o1
cmp %l0,15
ba,a L2
xor %o0,24,%o0
rd %y,%o2
sub %o1,%o0,%o3
L2:
xor %o1,20,%o1
add %l0,%l0,%o2
cmp %l1,%o2
ble L3
addx %o0,%o1,%l1
xor %o3,%o2,%o3
L3:
srl %o2,%l0,%o0
xor %l1,13,%o0
sethi 87967,%o2
stb %o0,[%g4+91]
xor %l1,%o2,%l0
cmp %o1,25
ba L4
addcc %l1,%o2,%l0
sethi 22564,%o0
xor %o3,11,%l0
L4:
ret
restore
.skip 224
F1:
save %sp,-96,%sp
add %o2,%o2,%o1
xor %o0,%o2,%o2
addx %o1,%l1,%o0
ldsh [%g4+30],%l0
ba,a L5
xor %o2,%l0,%o3
L5:
andcc %o2,22,%l0
add %l0,6,%o0
sub %l0,21,%o2
sethi 89226,%o0
cmp %o2,%o2
ldub [%g4+16],%o1
add %o1,%l1,%l0
ba L6
std %l0,[%g4+24]
add %o2,22,%l1
L6:
cmp %o0,7
bneg L7
subcc %o1,12,%o2
addcc %l0,%o1,%l1
srl %o2,%o1,%o3
srl %o0,%l0,%l1
srl %o1,%o2,%l1
umul %o3,%o3,%o0
add %l0,25,%o2
addcc %o1,22,%o1
addx %l0,6,%o1
L7:
mulscc %l0,13,%o1
sethi 10946,%o2
mov 3,%l5
L8:
addx %o3,2,%o1
stb %o3,[%g4+117]
srl %l0,24,%l0
subcc %l5,1,%l5
bne,a L8
addx %l0,%o2,%o2
ret
restore
.skip 28
F2:
save %sp,-96,%sp
sethi 21886,%o1
wr %o2,%y
ldsh [%g4+120],%o0
xor %o2,19,%o0
mulscc %o3,%o1,%o2
call F11
sub %o3,%l0,%o2
sub %o2,%l1,%o0
std %l0,[%g4+8]
cmp %l1,22
be L9
sub %o3,%o0,%o1
L9:
addx %o1,19,%l1
xor %l1,%o2,%o0
addx %o2,%l1,%o3
srl %l1,7,%o0
call F7
addcc %o3,13,%o1
smulcc %o2,%o0,%o3
std %o2,[%g4+0]
st %l1,[%g4+4]
umul %l1,27,%o3
cmp %o1,%o0
be,a L10
subcc %o0,%o3,%o0
sethi 26704,%o0
L10:
std %l0,[%g4+0]
srl %o1,21,%l0
sub %l0,2,%o3
bcs,a L11
sub %o1,%l1,%o1
srl %o1,%o1,%o2
L11:
ret
restore
.skip 880
F3:
save %sp,-96,%sp
add %o0,21,%l1
ldsh [%g4+6],%l1
add %l0,9,%o2
sethi 12211,%l0
addx %o0,%l1,%o0
call F8
ldd [%g4+80],%o2
sub %l0,%l1,%o1
sub %o1,18,%o3
addx %o1,10,%o0
srl %o3,7,%o0
call F11
sub %o2,4,%l0
sethi 33704,%o1
addcc %o0,%o0,%l0
call F11
sethi 56303,%l1
ret
restore
.skip 28
F4:
save %sp,-96,%sp
st %o0,[%g4+16]
ld [%g4+92],%l1
srl %o0,%o0,%o3
xor %l1,%o2,%o3
std %o0,[%g4+40]
sub %o0,%o2,%l1
ld [%g4+72],%o2
addcc %o2,%l1,%o3
andcc %o2,%o1,%l1
srl %o3,3,%o1
cmp %o1,%o0
sethi 8556,%l1
bg L12
subcc %o1,10,%l0
srl %o2,9,%o0
smul %o1,27,%l1
srl %o2,11,%o1
srl %o2,%l1,%o2
srl %o0,%l1,%o2
subcc %l1,%o0,%o0
smul %o0,2,%o0
stb %o1,[%g4+73]
subcc %o2,%l1,%l0
mulscc %o0,23,%o3
L12:
umul %l1,%l0,%o0
addx %l0,%l1,%o3
cmp %o0,%l0
andcc %o0,3,%o2
xor %l0,9,%l1
ba,a L13
sub %l1,11,%o0
srl %o2,%l0,%o2
L13:
cmp %o1,2
bcs L14
mulscc %o1,13,%o0
addcc %l0,%o3,%l0
add %o1,%o0,%o1
L14:
srl %l0,%l0,%l1
stb %o0,[%g4+115]
add %l0,21,%l1
addx %o2,2,%o0
addcc %o0,%o3,%o3
cmp %o2,20
bne,a L15
addx %o2,%l0,%l1
add %o3,4,%o1
sub %o0,%l1,%l1
srl %l1,%l0,%o1
sub %o0,19,%l0
addx %o0,%l1,%l0
addx %o1,%o2,%o0
L15:
ret
restore
.skip 300
F5:
save %sp,-96,%sp
subcc %l1,21,%o2
sethi 53142,%o1
call F9
sub %o0,21,%o1
addx %o3,%o2,%o2
sub %o3,%l0,%l0
add %o2,3,%l0
call F12
add %o1,%o0,%o1
addx %o1,%o2,%l0
srl %l0,%l1,%l0
sub %l1,17,%o3
cmp %o3,%o0
ba,a L16
addx %o0,16,%o0
andcc %o1,5,%o2
xor %o2,16,%o0
sub %l0,%o2,%o1
sub %o0,24,%o3
add %o3,9,%o1
subcc %l1,%o0,%l1
umul %o0,3,%o1
xor %o2,24,%l0
srl %o3,%l1,%l1
srl %l0,%o1,%o2
sub %o1,9,%o2
udiv %l1,7,%o1
L16:
call F11
ldd [%g4+0],%l0
ret
restore
.skip 88
F6:
save %sp,-96,%sp
srl %o2,%l0,%o0
xor %o2,%o1,%o0
srl %l1,%o0,%o2
addx %o1,7,%o3
ba L17
ldd [%g4+80],%o2
ld [%g4+88],%o3
srl %o3,8,%l0
L17:
addcc %o1,%o1,%o0
xor %o0,1,%l0
sethi 92931,%o1
sub %o0,20,%o0
cmp %o1,11
ba L18
addcc %l1,%o0,%o1
st %o1,[%g4+0]
L18:
ret
restore
.skip 4
F7:
save %sp,-96,%sp
call F11
udiv %l0,7,%l1
call F9
subcc %o3,%l1,%o2
andcc %l0,13,%l0
sub %o2,21,%l1
cmp %o1,%l0
be L19
st %o3,[%g4+124]
L19:
add %l0,%o2,%o2
subcc %o3,%l1,%l0
cmp %o1,%o2
bcs L20
addx %l1,4,%o2
xor %o3,9,%l1
sub %o0,%l0,%l0
L20:
andcc %l1,%o2,%o2
xor %o3,4,%l1
ld [%g4+4],%o2
cmp %o0,18
bpos L21
sethi 13579,%l1
L21:
ret
restore
.skip 884
F8:
save %sp,-96,%sp
xor %o3,%o0,%o0
st %o1,[%g4+20]
addx %l1,%o2,%o1
sub %l0,%l1,%l0
cmp %o3,20
addx %o3,%l1,%o0
st %l0,[%g4+0]
bneg L22
add %o3,%l0,%o2
add %l1,%o3,%o2
L22:
cmp %o2,10
bcc,a L23
andcc %o0,6,%o3
sub %l1,%l0,%l0
L23:
add %o1,1,%o2
ldub [%g4+24],%l1
srl %o2,16,%o2
cmp %o2,%l0
mulscc %l0,25,%o1
srl %o2,16,%o0
ba,a L24
sub %l0,%o1,%l1
xor %o2,2,%o3
sethi 24341,%l1
srl %l1,%l1,%l1
xor %o3,%o2,%o0
ldub [%g4+108],%l1
umul %o3,%o1,%l0
ldsh [%g4+48],%o1
stb %o3,[%g4+77]
smulcc %o1,%o2,%o0
L24:
add %o2,%o1,%o2
addx %o2,%l0,%l1
addx %o1,14,%o3
cmp %o3,%o1
bneg,a L25
addx %l1,7,%l1
addx %o2,%o0,%o2
L25:
cmp %o2,8
be L26
sethi 3051,%l0
xor %l1,8,%l0
ldd [%g4+0],%o2
srl %l0,15,%o1
subcc %l1,%l1,%l0
sethi 19529,%l0
add %o2,4,%o0
subcc %o2,%l1,%l1
umul %l1,%o1,%l1
sethi 34460,%o2
add %l1,%o2,%o0
ldsh [%g4+66],%l1
sub %o1,%o1,%l1
sethi 47366,%l0
L26:
sub %o3,15,%o2
andcc %l0,%l1,%o2
wr %l0,%y
bg,a L27
andcc %o0,13,%o0
sub %o1,%o2,%l0
L27:
ret
restore
.skip 4
F9:
save %sp,-96,%sp
ba L28
ldsh [%g4+122],%o0
andcc %l1,%o1,%o1
ldsh [%g4+106],%l1
L28:
andcc %o0,%o0,%o0
xor %l1,%o3,%l0
srl %o2,%o3,%o0
cmp %o3,%l1
addx %l1,%l0,%l1
stb %o0,[%g4+87]
bne,a L29
subcc %o3,16,%o0
addx %o0,%o1,%o1
sub %o0,29,%l1
L29:
cmp %o1,9
bg L30
addcc %o2,%o0,%l1
L30:
sub %o0,23,%o1
xor %o0,%l1,%o2
addx %l1,%l1,%l0
cmp %o0,%o0
be L31
ldub [%g4+4],%o3
L31:
add %l0,%o0,%o1
add %o0,26,%l1
addcc %l1,%l0,%l0
mov 3,%l5
L32:
sub %o1,1,%o3
ld [%g4+100],%o0
sub %o3,%l0,%o1
subcc %l5,1,%l5
bne L32
sub %o0,%l1,%o0
ret
restore
.skip 1124
F10:
retl
add %l0,3,%o0
.skip 688
F11:
subcc %o0,%o2,%l0
add %l0,8,%o2
addcc %o1,9,%o3
ldd [%g4+64],%l0
ld [%g4+8],%o2
cmp %o2,%o1
add %l0,%o3,%l1
add %l0,15,%o2
bne L33
add %o0,%l0,%o2
xor %o1,%l1,%o3
L33:
retl
sethi 49865,%o2
.skip 28
F12:
xor %o2,12,%l0
addx %o1,10,%o0
st %o0,[%g4+24]
bcc,a L34
std %o0,[%g4+8]
mulscc %o3,%o1,%l1
add %o0,%o2,%o2
sethi 8350,%o2
sub %l1,26,%o0
L34:
addcc %l0,2,%o3
srl %o2,%l0,%l1
andcc %o1,%o3,%o2
mov 2,%l5
L35:
sub %o0,%o2,%l1
addx %l0,13,%o2
addcc %o1,7,%o3
st %l1,[%g4+92]
add %o1,%l0,%l1
sub %o1,27,%l1
std %l0,[%g4+64]
ld [%g4+36],%o2
subcc %l5,1,%l5
bne L35
sub %o0,8,%o3
retl
sethi 72739,%l1
.skip 20
F13:
ldd [%g4+96],%o0
sethi 16386,%l1
sub %l1,%o2,%o0
mov 2,%l5
L36:
udiv %o0,7,%l1
ldd [%g4+72],%l0
addcc %l0,%o3,%l0
addx %o2,%o3,%o3
addcc %l1,%l0,%o2
sethi 26764,%o1
addcc %o1,%o1,%o1
sub %o1,2,%o3
subcc %l5,1,%l5
bne L36
xor %o2,%o0,%l1
cmp %l1,%o0
bne L37
srl %o2,12,%o1
stb %o3,[%g4+8]
addcc %o3,%o0,%o3
L37:
ldd [%g4+104],%o2
addcc %o2,18,%o3
sub %o1,%l0,%l0
cmp %l1,24
bpos L38
addcc %o0,%o0,%o1
ld [%g4+92],%o3
addx %o3,%l1,%o0
add %l1,%l0,%o1
add %o1,%o1,%l1
addx %o2,%o2,%o0
addx %l1,12,%o0
sethi 53242,%o3
L38:
retl
addx %o0,%o2,%l1
