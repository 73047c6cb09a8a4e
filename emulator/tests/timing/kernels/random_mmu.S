/* Random instructions and traps, with the MMU on. */
.macro setup
set ctx,%g1
srl %g1,4,%g1
mov 0x100,%g2
sta %g1,[%g2] 0x19
mov 0x200,%g2
sta %g0,[%g2] 0x19
mov 1,%g1
sta %g1,[%g0] 0x19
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
std %l0,[%g4+64]
call F2
st %l0,[%g4+48]
call F4
addx %o2,6,%l0
call F6
add %l1,20,%l0
call F8
andcc %o1,3,%o0
call F10
smul %l1,2,%l0
call F12
st %o3,[%g4+112]
call F1
addx %l1,%o0,%o3
call F3
ldsh [%g4+96],%l1
call F5
smul %o3,12,%o0
call F7
sethi 30665,%l1
call F9
st %o1,[%g4+92]
call F11
stb %o2,[%g4+126]
call F13
srl %o3,%l0,%o0
call F0
addcc %o0,19,%l0
call F2
xor %l1,17,%o0
call F4
subcc %o0,6,%l1
call F6
subcc %l0,%o0,%o3
call F8
xor %l0,%o2,%o0
call F10
rd %y,%o1
call F12
st %o2,[%g4+56]
call F1
st %o2,[%g6+644]
call F3
addcc %o2,%o1,%o2
call F5
smulcc %o0,3,%l1
call F7
sethi 62509,%o0
call F9
ld [%g4+80],%o2
call F11
sub %o3,%o0,%l1
call F13
ldsh [%g4+32],%o1
call F0
sub %o2,28,%o0
call F2
ld [%g4+8],%o0
call F4
srl %o0,26,%o0
call F6
subcc %o3,25,%o3
call F8
xor %o3,18,%o0
call F10
ld [%g4+96],%o0
call F12
smul %o3,%o1,%l0
ret
restore
.skip 12
F0:
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
mulscc %o3,%o1,%o2
sethi 55454,%o0
xor %l1,%o2,%o3
srl %o2,%o1,%o2
addx %o0,4,%l0
cmp %l0,%l1
bne,a L1
subcc %o3,%o2,%o1
L1:
cmp %o3,%o0
ba,a L2
addcc %o3,%l0,%o2
add %o3,%o2,%o0
stb %l0,[%g4+109]
add %l0,%o0,%o1
stb %l1,[%g4+8]
ldub [%g4+110],%l1
addx %l0,7,%o2
add %o1,20,%o0
st %o3,[%g4+80]
addx %l1,%l0,%o3
addx %o1,19,%o1
addx %o0,18,%l1
sub %o2,%o2,%o0
L2:
ldsh [%g4+22],%o2
cmp %l0,%o2
bpos L3
add %l1,%o0,%o0
rd %y,%o3
andcc %o2,6,%o2
ld [%g4+80],%o1
st %o2,[%g4+96]
srl %l0,1,%l1
ld [%g4+60],%o0
ldsh [%g4+36],%l1
L3:
be,a L4
add %l0,25,%o1
srl %o1,%o3,%o1
xor %l0,11,%o2
L4:
be L5
ldub [%g4+41],%o0
L5:
restore
restore
restore
ret
restore
.skip 28
F1:
save %sp,-96,%sp
xor %l1,%l0,%l0
cmp %o2,%o1
andcc %l1,%l1,%l0
bcs L6
ld [%g4+80],%o2
std %o0,[%g4+24]
ldsh [%g4+72],%o2
L6:
umul %l0,%o2,%o1
st %l0,[%g4+68]
cmp %o1,25
bneg L7
subcc %o0,%o2,%o0
xor %o1,12,%l1
sub %o2,7,%o1
xor %o0,%o3,%o1
subcc %o2,%o3,%o2
umul %l1,23,%l0
L7:
stb %o2,[%g4+76]
sub %l0,27,%o1
addx %l0,%l1,%l0
xor %o3,5,%l0
srl %o2,16,%o1
bg L8
xor %o1,5,%l1
te 1
L8:
ldsh [%g4+76],%o3
st %l0,[%g4+16]
sub %o3,11,%o3
addcc %o2,%o3,%o2
cmp %l1,%l0
sub %o0,%o3,%o3
mulscc %l1,14,%o0
bcc L9
xor %o0,15,%l1
L9:
xor %o3,11,%l1
srl %o3,5,%l1
cmp %l1,%o2
st %l1,[%g4+52]
sethi 50908,%o0
ble L10
st %o0,[%g4+100]
addx %o1,3,%o3
L10:
ret
restore
.skip 16
F2:
save %sp,-96,%sp
addx %l1,%l1,%o1
ld [%g4+24],%o2
call F5
sub %o0,%o1,%l1
ret
restore
.skip 20
F3:
save %sp,-96,%sp
sethi 94468,%o1
addx %o2,10,%o3
mov 2,%l5
L11:
udiv %o1,7,%o2
sethi 62830,%l1
ld [%g4+8],%o2
ta 1
srl %o1,%o2,%o2
stb %o3,[%g5+3233]
xor %o0,26,%o3
st %l0,[%g4+40]
subcc %l5,1,%l5
bne,a L11
addx %o0,%o3,%o3
add %l1,16,%o3
st %o2,[%g4+12]
addx %o1,%o0,%o1
cmp %o2,8
bg L12
sethi 99380,%o3
L12:
addcc %l1,7,%o3
subcc %o1,%o2,%o0
sethi 41237,%o1
cmp %l1,%l1
bg L13
ldub [%g4+1],%o0
sub %l1,28,%o3
andcc %o0,8,%l1
ld [%g4+28],%o3
st %l1,[%g4+40]
xor %l0,25,%l1
add %o0,%o0,%l1
srl %o3,%o3,%o1
srl %o1,%o0,%o3
sub %o2,%l0,%o3
add %l0,%o0,%l0
st %o2,[%g4+84]
add %o2,10,%l0
L13:
ret
restore
.skip 784
F4:
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
smulcc %o0,%o1,%o3
cmp %o0,%o3
ba,a L14
sethi 97027,%o3
ldd [%g4+8],%o2
L14:
addx %o1,%o0,%o2
addcc %l0,%o0,%o0
ld [%g4+88],%o2
addcc %o2,28,%o2
subcc %l1,%o0,%o2
bcs L15
std %l0,[%g4+64]
xor %l1,27,%o0
ldub [%g4+4],%l1
L15:
add %l0,%l0,%o2
ldub [%g4+25],%l1
ldsh [%g5+-3986],%l1
stb %l1,[%g4+119]
mov 3,%l5
L16:
ld [%g4+0],%o0
subcc %l5,1,%l5
bne L16
xor %o0,29,%l0
ld [%g4+36],%o3
srl %o1,%o2,%o3
srl %o1,%o2,%l0
cmp %o2,11
add %o2,%o3,%o1
bneg L17
ldub [%g4+123],%l0
L17:
addcc %o2,%o3,%l0
smul %l1,%l1,%o2
be,a L18
std %o0,[%g4+56]
sub %o1,%o2,%o0
L18:
srl %o3,24,%o3
srl %o2,%o1,%l1
cmp %o1,%o3
sub %l0,17,%o0
ldsh [%g4+8],%o2
bneg L19
ldd [%g4+104],%l0
stb %o1,[%g4+96]
andcc %o3,9,%l0
std %o0,[%g4+104]
srl %o0,%l1,%o3
srl %o2,%o0,%o2
subcc %o0,%l0,%l1
srl %o3,18,%l1
srl %l1,%l0,%o1
stb %o0,[%g4+81]
srl %o2,28,%l1
L19:
restore
restore
restore
ret
restore
.skip 4
F5:
save %sp,-96,%sp
st %l1,[%g4+56]
srl %o2,3,%l1
sub %l0,1,%o1
cmp %o0,28
stb %l0,[%g4+68]
ba L20
std %o2,[%g4+80]
ld [%g4+80],%o3
xor %o1,%l1,%l1
L20:
bg L21
addcc %l0,11,%o0
ld [%g4+116],%o3
L21:
addx %o1,22,%o2
xor %o2,8,%o1
sub %l1,%o1,%o2
cmp %l1,%o2
bne L22
sub %o3,2,%o2
addx %o1,5,%o0
ldd [%g4+64],%o0
std %o2,[%g4+8]
sub %o2,%o2,%o2
ld [%g4+32],%l0
ld [%g4+8],%l1
sub %o1,27,%o0
ldsh [%g4+40],%l0
smul %o2,29,%o1
add %o3,%o0,%o0
add %o1,%l0,%o0
stb %l1,[%g4+37]
L22:
ret
restore
.skip 768
F6:
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
xor %o3,%o0,%l1
addx %l0,25,%o2
xor %o0,6,%o0
ldub [%g4+120],%l0
cmp %o2,1
ldub [%g4+68],%o0
addcc %o1,%l1,%o1
bneg L23
add %l1,%o3,%o1
add %o3,14,%o2
L23:
addx %o3,%o3,%o3
subcc %o0,%o1,%o0
mov 2,%l5
L24:
addx %l0,22,%o0
andcc %o0,%o0,%o0
st %o1,[%g4+4]
addcc %o0,%l1,%l0
smul %o3,25,%l1
xor %l0,%l0,%l1
xor %l0,%o1,%o1
srl %o3,%l1,%o3
subcc %l5,1,%l5
bne,a L24
xor %l1,%l1,%l0
ld [%g4+88],%o1
sub %o2,%o1,%l1
cmp %o0,%o2
ba L25
subcc %o2,27,%l0
std %l0,[%g4+56]
addcc %l0,%o1,%o2
L25:
restore
restore
restore
ret
restore
.skip 880
F7:
save %sp,-96,%sp
call F12
srl %o1,%o1,%l0
addcc %l0,%o2,%l0
addx %o0,13,%o1
add %o1,%o0,%o2
cmp %l1,%l0
be L26
srl %o2,%o3,%o0
L26:
add %o0,%l0,%o3
ldsh [%g4+32],%l0
cmp %o1,%o1
bg L27
sub %o3,15,%l1
L27:
xor %l0,23,%o2
xor %l0,%l0,%o2
tvs 1
andcc %o0,%l0,%o3
std %o0,[%g4+64]
cmp %l0,3
bcc,a L28
srl %o1,26,%o1
smulcc %o0,27,%o0
st %o2,[%g4+76]
ldd [%g4+16],%o0
L28:
ret
restore
.skip 16
F8:
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
save %sp,-96,%sp
cmp %o1,%o1
ldsh [%g4+36],%o3
ldsh [%g4+26],%o0
ba L29
stb %l1,[%g4+54]
subcc %o3,19,%o1
ldub [%g4+106],%l0
add %l1,17,%l1
L29:
sub %l1,%o2,%o1
andcc %o2,%o3,%o1
mulscc %o0,%o3,%o1
cmp %o0,22
ba L30
std %l0,[%g4+88]
add %o2,16,%o3
add %l1,%o2,%o2
L30:
ld [%g4+84],%o3
cmp %l1,%l0
ld [%g4+16],%l1
bneg L31
st %o2,[%g4+124]
L31:
srl %o0,26,%o1
xor %o2,%o3,%o2
cmp %o0,%l0
bcs,a L32
andcc %l0,%o1,%l0
srl %o2,27,%l0
ldd [%g4+64],%o0
L32:
xor %o0,16,%l0
cmp %o1,28
ble,a L33
addx %l0,14,%o1
L33:
be L34
rd %psr,%g3
sub %l1,%o3,%o0
stb %o2,[%g4+81]
L34:
ldsh [%g4+0],%l0
add %l1,6,%o1
xor %o3,10,%o0
call F11
stb %o0,[%g4+92]
restore
restore
restore
ret
restore
.skip 4
F9:
save %sp,-96,%sp
subcc %o0,%o1,%o0
ta 1
call F13
sub %l1,%o0,%o0
cmp %o2,%l0
ble L35
add %o0,%o2,%l1
sub %o1,%l0,%o2
ld [%g4+116],%l0
L35:
sub %o3,28,%l0
std %o0,[%g4+24]
sethi 88902,%o1
cmp %l1,%o1
bneg,a L36
sethi 22638,%o0
srl %l1,%o3,%o1
st %o1,[%g4+68]
L36:
ldub [%g4+16],%o2
ldsh [%g4+22],%o1
addx %o2,%l0,%o3
ld [%g4+80],%o2
be L37
add %o2,%o2,%o2
srl %l0,%l1,%o1
L37:
ldub [%g4+94],%l1
andcc %o3,17,%l0
ldsh [%g4+12],%o1
smul %l1,15,%l0
ld [%g4+4],%o3
mov 2,%l5
L38:
ldub [%g4+58],%o0
udivcc %o3,7,%o2
udivcc %o0,7,%o0
sub %l1,%l0,%o3
subcc %l5,1,%l5
bne L38
st %o0,[%g4+88]
srl %o2,28,%l0
std %o2,[%g4+88]
ldd [%g4+48],%o0
ldsh [%g4+90],%o1
andcc %o2,%o3,%l1
add %l1,%o3,%o0
bne,a L39
srl %l1,%o0,%o1
st %o1,[%g4+84]
addx %o1,%l0,%l0
L39:
ret
restore
.skip 772
F10:
smulcc %l1,22,%o2
ldsh [%g4+54],%o0
cmp %o3,%o2
be L40
ldub [%g4+104],%l0
sub %o3,24,%l0
L40:
st %o0,[%g4+48]
addx %o1,%l0,%o2
stb %o2,[%g4+34]
sethi 35115,%o0
umul %l1,14,%l1
mov 2,%l5
L41:
andcc %l0,%l1,%o2
srl %l0,11,%o3
subcc %l1,23,%o3
srl %l1,%o3,%o0
ldub [%g4+63],%o3
add %o1,%l0,%o1
subcc %l5,1,%l5
bne,a L41
umul %l1,%l1,%o1
std %l0,[%g4+112]
ldsh [%g5+4006],%l1
rd %y,%o2
addcc %o1,24,%l0
srl %o0,%o3,%o2
retl
xor %o0,22,%o3
.skip 12
F11:
retl
xor %o0,23,%o1
.skip 4
F12:
xor %o2,15,%l0
addcc %o2,12,%o3
st %o2,[%g4+16]
xor %l0,%o2,%l1
ldub [%g4+106],%o2
sub %l1,4,%o0
addx %o3,26,%o0
smul %o0,%o1,%o2
ldsh [%g6+128],%o0
cmp %l1,24
ba L42
stb %l1,[%g4+22]
L42:
retl
addx %l0,6,%l0
.skip 28
F13:
ld [%g4+32],%l0
std %o0,[%g4+24]
cmp %l0,1
st %l1,[%g4+104]
srl %o3,3,%l1
bne L43
sethi 44039,%l1
addx %o2,29,%o3
sub %o1,%o2,%l0
L43:
cmp %l1,%o2
bne L44
xor %o3,25,%o1
L44:
add %l1,%l0,%o3
cmp %o3,%o3
bneg L45
ldub [%g4+107],%l0
sethi 41210,%o3
L45:
retl
rd %y,%o2
.align 4096
ctx: .word 0x04000001+(l1-_start)/16
.align 1024
l1: .skip 256
.word 0x04000001+(l2-_start)/16
.skip 252
.word 0x0800007e
.align 1024
l2:
.word 0x04000001+(l3-_start+0)/16
.word 0x04000001+(l3-_start+256)/16
.word 0x04000001+(l3-_start+512)/16
.word 0x04000001+(l3-_start+768)/16
.align 256
l3:
.word 67109006
.word 67109358
.word 67109518
.word 67109870
.word 67110030
.word 67110382
.word 67110542
.word 67110894
.word 67111054
.word 67111406
.word 67111566
.word 67111918
.word 67112078
.word 67112430
.word 67112590
.word 67112942
.word 67113102
.word 67113454
.word 67113614
.word 67113966
.word 67114126
.word 67114478
.word 67114638
.word 67114990
.word 67115150
.word 67115502
.word 67115662
.word 67116014
.word 67116174
.word 67116526
.word 67116686
.word 67117038
.word 67117198
.word 67117550
.word 67117710
.word 67118062
.word 67118222
.word 67118574
.word 67118734
.word 67119086
.word 67119246
.word 67119598
.word 67119758
.word 67120110
.word 67120270
.word 67120622
.word 67120782
.word 67121134
.word 67121294
.word 67121646
.word 67121806
.word 67122158
.word 67122318
.word 67122670
.word 67122830
.word 67123182
.word 67123342
.word 67123694
.word 67123854
.word 67124206
.word 67124366
.word 67124718
.word 67124878
.word 67125230
.word 67125390
.word 67125742
.word 67125902
.word 67126254
.word 67126414
.word 67126766
.word 67126926
.word 67127278
.word 67127438
.word 67127790
.word 67127950
.word 67128302
.word 67128462
.word 67128814
.word 67128974
.word 67129326
.word 67129486
.word 67129838
.word 67129998
.word 67130350
.word 67130510
.word 67130862
.word 67131022
.word 67131374
.word 67131534
.word 67131886
.word 67132046
.word 67132398
.word 67132558
.word 67132910
.word 67133070
.word 67133422
.word 67133582
.word 67133934
.word 67134094
.word 67134446
.word 67134606
.word 67134958
.word 67135118
.word 67135470
.word 67135630
.word 67135982
.word 67136142
.word 67136494
.word 67136654
.word 67137006
.word 67137166
.word 67137518
.word 67137678
.word 67138030
.word 67138190
.word 67138542
.word 67138702
.word 67139054
.word 67139214
.word 67139566
.word 67139726
.word 67140078
.word 67140238
.word 67140590
.word 67140750
.word 67141102
.word 67141262
.word 67141614
.word 67141774
.word 67142126
.word 67142286
.word 67142638
.word 67142798
.word 67143150
.word 67143310
.word 67143662
.word 67143822
.word 67144174
.word 67144334
.word 67144686
.word 67144846
.word 67145198
.word 67145358
.word 67145710
.word 67145870
.word 67146222
.word 67146382
.word 67146734
.word 67146894
.word 67147246
.word 67147406
.word 67147758
.word 67147918
.word 67148270
.word 67148430
.word 67148782
.word 67148942
.word 67149294
.word 67149454
.word 67149806
.word 67149966
.word 67150318
.word 67150478
.word 67150830
.word 67150990
.word 67151342
.word 67151502
.word 67151854
.word 67152014
.word 67152366
.word 67152526
.word 67152878
.word 67153038
.word 67153390
.word 67153550
.word 67153902
.word 67154062
.word 67154414
.word 67154574
.word 67154926
.word 67155086
.word 67155438
.word 67155598
.word 67155950
.word 67156110
.word 67156462
.word 67156622
.word 67156974
.word 67157134
.word 67157486
.word 67157646
.word 67157998
.word 67158158
.word 67158510
.word 67158670
.word 67159022
.word 67159182
.word 67159534
.word 67159694
.word 67160046
.word 67160206
.word 67160558
.word 67160718
.word 67161070
.word 67161230
.word 67161582
.word 67161742
.word 67162094
.word 67162254
.word 67162606
.word 67162766
.word 67163118
.word 67163278
.word 67163630
.word 67163790
.word 67164142
.word 67164302
.word 67164654
.word 67164814
.word 67165166
.word 67165326
.word 67165678
.word 67165838
.word 67166190
.word 67166350
.word 67166702
.word 67166862
.word 67167214
.word 67167374
.word 67167726
.word 67167886
.word 67168238
.word 67168398
.word 67168750
.word 67168910
.word 67169262
.word 67169422
.word 67169774
.word 67169934
.word 67170286
.word 67170446
.word 67170798
.word 67170958
.word 67171310
.word 67171470
.word 67171822
.word 67171982
.word 67172334
.word 67172494
.word 67172846
.word 67173006
.word 67173358
.word 67173518
.word 67173870
.word 67174030
.word 67174382
