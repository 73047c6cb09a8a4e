//! C++ and Rust names as the source has them, and the shorter ways in which users type them.

use std::fmt;

use cpp_demangle::DemangleOptions;

/// A short mangled name can stand for one of any length.
pub(super) const MAX_SHOWN: usize = 2048;
/// GCC's marks for a copy of a function that is called in its place.
const WHOLE_CLONES: [&str; 4] = ["constprop", "isra", "lto_priv", "llvm"];

/// What a symbol is called.
#[derive(Debug, Default)]
pub(super) struct Name {
    /// As the linker knows it.
    pub(super) linkage: String,
    demangled: Option<String>,
    /// The other spellings, each in the form of [`key`].
    keys: Vec<String>,
}

/// How well a name fits what was typed.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Eq, Ord)]
pub(super) enum Fit {
    /// Without its outer scopes.
    Tail,
    /// Without its parameters, say.
    Whole,
    Exact,
}

impl Name {
    pub(super) fn new(linkage: String) -> Self {
        let (base, suffix) = split_suffix(&linkage);
        let (demangled, mut keys) = match rust(base).or_else(|| cpp(base)) {
            Some((full, path)) => {
                let unqualified = &full[..full.rfind(')').map_or(full.len(), |end| end + 1)];
                let keys = [&full, unqualified, &path, &without_generics(&path)].map(key);
                (Some(format!("{full}{suffix}")), keys.into())
            }
            None if suffix.is_empty() => (None, Vec::new()),
            None => (None, vec![base.into()]),
        };
        let is_whole = |part| WHOLE_CLONES.contains(&part) || part.parse::<u64>().is_ok();
        if !suffix.split('.').skip(1).all(is_whole) {
            keys = demangled.as_deref().map(key).into_iter().collect();
        } else if !suffix.is_empty() {
            keys.extend(demangled.as_deref().map(key));
        }
        keys.dedup();
        Self {
            linkage,
            demangled,
            keys,
        }
    }

    pub(super) fn shown(&self) -> &str {
        self.demangled.as_deref().unwrap_or(&self.linkage)
    }

    /// `typed` is a [`key`].
    pub(super) fn fit(&self, typed: &str) -> Option<Fit> {
        let fits = self.keys.iter().map(|key| match key.strip_suffix(typed)? {
            "" => Some(Fit::Whole),
            scopes => scopes.ends_with("::").then_some(Fit::Tail),
        });
        let exact = (self.linkage == typed).then_some(Fit::Exact);
        exact.or_else(|| fits.max().flatten())
    }
}

pub(crate) fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '$')
}

/// A name without ABI tags, and with spaces only between words.
pub(super) fn key(name: &str) -> String {
    let mut parts = name.split("[abi:");
    let first = parts.next();
    let untagged = parts.map(|part| part.split_once(']').map_or(part, |(_, rest)| rest));
    let name: String = first.into_iter().chain(untagged).collect();
    let mut key = String::new();
    for word in name.split_whitespace() {
        if key.ends_with(is_in_name) && word.starts_with(is_in_name) {
            key.push(' ');
        }
        key += word;
    }
    key
}

/// Parts `work` from `.constprop.0`. Rust's older names have dots of their own, in pairs.
fn split_suffix(name: &str) -> (&str, &str) {
    let from = match name.contains("..") || name.contains('$') {
        true => name.find("E.").unwrap_or(name.len()),
        false => 0,
    };
    let dot = name[from..].find('.').filter(|&dot| dot > 0);
    name.split_at(dot.map_or(name.len(), |dot| from + dot))
}

/// Takes text up to [`MAX_SHOWN`].
#[derive(Default)]
struct Bounded(String);

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        (self.0.len() <= MAX_SHOWN).then_some(()).ok_or(fmt::Error)
    }
}

/// The whole name, and the same without parameters.
fn rust(name: &str) -> Option<(String, String)> {
    // Rust's older names are also valid C++, but for the hash that ends them.
    let has_hash = || name.len() > 20 && name.as_bytes()[name.len() - 20..].starts_with(b"17h");
    if !(name.starts_with("_R") || name.starts_with("_ZN") && has_hash()) {
        return None;
    }
    let (symbol, mut text) = (rustc_demangle::try_demangle(name).ok()?, Bounded::default());
    fmt::write(&mut text, format_args!("{symbol:#}")).ok()?;
    let text = crate::files::printable(&text.0);
    Some((text.clone(), text))
}

fn cpp(name: &str) -> Option<(String, String)> {
    name.starts_with("_Z").then_some(())?;
    let symbol = cpp_demangle::Symbol::new(name).ok()?;
    let text = |options: DemangleOptions| {
        let mut text = Bounded::default();
        let result = symbol.structured_demangle(&mut text, &options.no_return_type());
        result.ok().map(|()| text.0)
    };
    let path = text(DemangleOptions::new().no_params())?;
    Some((text(DemangleOptions::new()).unwrap_or(path.clone()), path))
}

/// `Stack<int>::push` and `<Stack<i32> as Push>::push` are both `Stack::push`.
fn without_generics(path: &str) -> String {
    let operator = path.find("::operator").or(path.find("operator"));
    let (path, operator) = path.split_at(operator.unwrap_or(path.len()));
    let (mut depth, mut plain) = (0u32, String::new());
    for c in path.strip_prefix('<').unwrap_or(path).chars() {
        match c {
            '<' => depth += 1,
            '>' => depth = depth.saturating_sub(1),
            _ if depth == 0 => plain.push(c),
            _ => {}
        }
    }
    if let Some((own, rest)) = plain.split_once(" as ") {
        plain = format!("{own}::{}", rest.rsplit("::").next().unwrap_or(rest));
    }
    plain.trim_end_matches("::").to_owned() + operator
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_shown_as_cxxfilt_has_them_and_typed_as_in_gdb() {
        for (linkage, shown, typed) in [
            (
                "_ZNK6shapes6Square4areaEv",
                "shapes::Square::area() const",
                &["shapes::Square::area", "Square::area ( )", "area() const"][..],
            ),
            (
                "_ZN5StackIiE4pushERKi.isra.0",
                "Stack<int>::push(int const&).isra.0",
                &["Stack::push", "Stack<int>::push", "push(int const &)"],
            ),
            ("_ZN1AltERKS_", "A::operator<(A const&)", &["A::operator <"]),
            ("_ZN1AD0Ev", "A::~A()", &["A::~A", "~A"]),
            ("_Z4nameB5cxx11v", "name[abi:cxx11]()", &["name"]),
            (
                "_ZN4core3fmt5write17h0123456789abcdefE",
                "core::fmt::write",
                &["fmt::write"],
            ),
            (
                "_ZN35_$LT$a..Ring$u20$as$u20$a..Push$GT$4push17h0123456789abcdefE.llvm.7",
                "<a::Ring as a::Push>::push.llvm.7",
                &["Ring::push", "<a::Ring as a::Push>::push"],
            ),
            (
                "_RNvNtCs1234_7mycrate3foo3bar",
                "mycrate::foo::bar",
                &["foo::bar"],
            ),
            ("work.constprop.0", "work.constprop.0", &["work"]),
            ("_Zebra", "_Zebra", &["_Zebra"]),
        ] {
            let name = Name::new(linkage.into());
            assert_eq!(name.shown(), shown);
            for text in typed.iter().chain([&linkage, &shown]) {
                assert!(name.fit(&key(text)).is_some(), "{text} for {name:?}");
            }
        }
        for (linkage, text) in [
            ("_ZNK6shapes6Square4areaEv", "rea"),
            ("_ZNK6shapes6Square4areaEv", "area(int)"),
            ("work.part.0", "work"),
            ("_Z4workv.cold", "work"),
        ] {
            assert_eq!(Name::new(linkage.into()).fit(text), None, "{text}");
        }
    }

    #[test]
    fn fuzzed_names_never_panic_or_grow_without_bound() {
        for sample in [
            "_ZN5StackISt4pairIiS0_IiiEEE4pushERKS2_.isra.0",
            "_ZN35_$LT$a..Ring$u20$as$u20$a..Push$GT$4push17h0123456789abcdefE",
            "_RINvNtC3std3mem8align_ofjEC3foo",
        ] {
            crate::files::fuzz::mutate(sample.as_bytes(), |bytes| {
                let name = Name::new(String::from_utf8_lossy(bytes).into());
                assert!(name.shown().len() < 2 * MAX_SHOWN);
                name.demangled.is_some()
            });
        }
    }
}
