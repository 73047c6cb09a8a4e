//! What the names in an expression mean.

use super::{Context, Expression, Language};
use crate::debug::object::{Home, Number, Object};
use crate::debug::{Result, refuse};
use crate::files::{excerpt, suggestion};
use crate::load::dwarf::{EntryId, Meaning, Site, Type, Variable};
use crate::machine::Register;

impl Context<'_> {
    /// The variables of a site. Assembly's frames are whole, with all that was inlined in them.
    fn variables(&self, site: Site) -> Vec<Variable> {
        let program = self.scope.program();
        let end = match self.language {
            Language::C => site.inlined + 1,
            Language::Assembly => program.frames_at(site.pc).len(),
        };
        let sites = (site.inlined..end).map(|inlined| Site { inlined, ..site });
        sites.flat_map(|site| program.locals(site)).collect()
    }

    pub(in crate::debug) fn local(&self, name: &str) -> Option<Expression> {
        let find = |&site: &Site| self.variables(site).into_iter().find(|v| v.name == name);
        let found: Vec<_> = self.sites.iter().map(find).collect();
        let first = found.iter().flatten().next()?;
        if first.is_static {
            return Some(self.global(first.id));
        }
        let ids = self.sites.iter().zip(found);
        let ids = ids.map(|(site, variable)| (site.pc, variable.map(|variable| variable.id)));
        Some(Expression::Local(name.into(), ids.collect()))
    }

    fn global(&self, id: EntryId) -> Expression {
        let mut object = self.scope.variable(id);
        object.is_local = false;
        Expression::Object(object)
    }

    fn near(&self, name: &str, is_tag: bool) -> Option<Meaning> {
        let program = self.scope.program();
        (self.sites.iter()).find_map(|site| program.declared_near(site.pc, name, is_tag))
    }

    fn value(&self, meaning: Option<&Meaning>) -> Option<Expression> {
        match meaning? {
            Meaning::Variable(id) => Some(self.global(*id)),
            Meaning::Enumerator(kind, value) => {
                let object = Object::of(kind.clone(), Number::Integer((*value).into()));
                Some(Expression::Object(object))
            }
            _ => None,
        }
    }

    /// As C has it. A symbol without a type is still its address.
    pub(super) fn in_c(&self, name: &str) -> Result<Option<Expression>> {
        let (program, near) = (self.scope.program(), self.near(name, false));
        if let Some(found) = self.local(name).or_else(|| self.value(near.as_ref())) {
            return Ok(Some(found));
        }
        if let Some(this) = self
            .local("this")
            .map(|this| Expression::Member(this.into(), name.into()))
            && this.kind(self.scope).is_ok()
        {
            return Ok(Some(this));
        }
        let Some(symbol) = program.symbols.meant_by(name)? else {
            return Ok(self.value(program.declared_anywhere(name, false).as_ref()));
        };
        let (address, size) = (symbol.address, symbol.size);
        // A linker's symbol may share its address with a variable.
        let defined = (size > 0).then(|| program.type_at(address)).flatten();
        Ok(Some(match (defined, near) {
            (Some(kind), _) | (_, Some(Meaning::Declaration(kind))) => {
                Expression::Object(Object::at(program.completed(&kind), Home::Memory(address)))
            }
            _ => Expression::Symbol { address, size },
        }))
    }

    /// A symbol, in any letter case if that leaves one, or a register.
    pub(super) fn in_assembly(&self, word: &str) -> Result<Option<Expression>> {
        let symbols = &self.scope.program().symbols;
        let in_any_case = || {
            let mut like = symbols.names().filter(|s| s.eq_ignore_ascii_case(word));
            like.next().filter(|_| like.next().is_none())
        };
        let symbol = match symbols.meant_by(word)? {
            None => symbols.meant_by(in_any_case().unwrap_or(word))?,
            found => found,
        };
        let symbol = symbol.map(|symbol| Expression::Symbol {
            address: symbol.address,
            size: symbol.size,
        });
        Ok(symbol.or_else(|| Register::named(word).ok().map(Expression::Register)))
    }

    /// A typedef, or with `is_tag` what follows `struct`, `union` or `enum`.
    pub(super) fn named_type(&self, name: &str, is_tag: bool) -> Option<Type> {
        let anywhere = || self.scope.program().declared_anywhere(name, is_tag);
        match self.near(name, is_tag).or_else(anywhere)? {
            Meaning::Type(kind) => Some(self.scope.program().completed(&kind)),
            _ => None,
        }
    }

    pub(super) fn unknown<T>(&self, word: &str) -> Result<T> {
        let symbols = &self.scope.program().symbols;
        let locals: Vec<_> = self
            .sites
            .iter()
            .flat_map(|&site| self.variables(site))
            .collect();
        let names = locals
            .iter()
            .map(|local| &*local.name)
            .chain(symbols.names());
        let cure = match symbols.names().next() {
            None => "; the program has no symbols, so give an address".into(),
            Some(_) => format!(", and no such variable here; {}", suggestion(word, names)),
        };
        refuse(format!("there is no symbol {}{cure}", excerpt(word)))
    }
}
