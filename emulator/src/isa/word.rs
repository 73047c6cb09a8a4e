//! The fields of an instruction word, named as in the manual's section 5.2.

/// One instruction, not yet decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word(pub u32);

impl Word {
    const fn field(self, lowest: u32, width: u32) -> u32 {
        (self.0 >> lowest) & ((1 << width) - 1)
    }

    const fn sign_extended(self, width: u32) -> u32 {
        (((self.0 << (32 - width)) as i32) >> (32 - width)) as u32
    }

    pub(crate) const fn op(self) -> u32 {
        self.field(30, 2)
    }

    pub(crate) const fn op2(self) -> u32 {
        self.field(22, 3)
    }

    pub(crate) const fn op3(self) -> u32 {
        self.field(19, 6)
    }

    pub(crate) const fn opf(self) -> u32 {
        self.field(5, 9)
    }

    pub(crate) const fn cond(self) -> u32 {
        self.field(25, 4)
    }

    pub(crate) const fn asi(self) -> u32 {
        self.field(5, 8)
    }

    pub(crate) const fn rd(self) -> u8 {
        self.field(25, 5) as u8
    }

    pub(crate) const fn rs1(self) -> u8 {
        self.field(14, 5) as u8
    }

    pub(crate) const fn rs2(self) -> u8 {
        self.field(0, 5) as u8
    }

    /// Whether the second operand is `simm13` and not `rs2`.
    pub(crate) const fn i(self) -> bool {
        self.field(13, 1) != 0
    }

    pub(crate) const fn annul(self) -> bool {
        self.field(29, 1) != 0
    }

    pub(crate) const fn simm13(self) -> u32 {
        self.sign_extended(13)
    }

    /// SETHI's constant, before it is shifted into place.
    pub(crate) const fn imm22(self) -> u32 {
        self.field(0, 22)
    }

    /// A branch's displacement in bytes.
    pub(crate) const fn disp22(self) -> u32 {
        self.sign_extended(22) << 2
    }

    /// CALL's displacement in bytes.
    pub(crate) const fn disp30(self) -> u32 {
        self.0 << 2
    }
}
