//! Parses a crate, and lists every path that its modules name.
//!
//! Guarantees: it sees `use` trees, inline paths, and paths in the tokens of macros and attributes,
//! under any `cfg`. Does not read comments or strings, so doc links may point anywhere.

use proc_macro2::{Span, TokenStream, TokenTree};
use std::fmt;
use std::path::{Path, PathBuf};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Ident, Meta, Token, UseTree};

/// One place where a module names something.
pub struct Mention {
    /// Relative to `src`.
    pub file: PathBuf,
    pub line: usize,
    /// The module that it stands in, from the crate's root.
    pub module: Vec<String>,
    /// A leading `self` or `super` is resolved to start with `crate`. A macro's name ends in `!`,
    /// and a glob import is the path of its module. A test for a feature is the one segment
    /// `feature = "NAME"`.
    pub path: Vec<String>,
    /// For a `use`, the name that it binds, or `*`.
    pub binds: Option<String>,
    pub in_test_code: bool,
}

impl fmt::Display for Mention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = self.file.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        write!(f, "src/{file}:{}: `{}`", self.line, self.path.join("::"))
    }
}

/// What was found in a crate's source.
#[derive(Default)]
pub struct Crate {
    /// The modules that `lib.rs` declares.
    pub parts: Vec<String>,
    pub mentions: Vec<Mention>,
}

impl Crate {
    /// Reads `src/lib.rs`, and every module that it declares.
    pub fn read(src: &Path) -> Self {
        let mut reader = Reader { src: src.to_owned(), ..Reader::default() };
        reader.read_file("lib.rs".into());
        reader.found
    }
}

#[derive(Default)]
struct Reader {
    src: PathBuf,
    file: PathBuf,
    module: Vec<String>,
    in_test_code: bool,
    found: Crate,
}

impl Reader {
    fn read_file(&mut self, file: PathBuf) {
        let fail = |cause: &dyn fmt::Display| -> ! { panic!("src/{}: {cause}", file.display()) };
        let text = std::fs::read_to_string(self.src.join(&file)).unwrap_or_else(|it| fail(&it));
        let syntax = syn::parse_file(&text).unwrap_or_else(|it| fail(&it));
        let outer = std::mem::replace(&mut self.file, file);
        self.visit_file(&syntax);
        self.file = outer;
    }

    fn note(&mut self, span: Span, written: Vec<String>, binds: Option<String>) {
        let mut path = Vec::new();
        if written.len() + usize::from(binds.is_some()) > 1
            && matches!(&*written[0], "self" | "super")
        {
            path = [&["crate".to_owned()], &self.module[..]].concat();
        }
        for segment in written {
            match &*segment {
                "self" => {}
                "super" => drop(path.pop()),
                _ => path.push(segment),
            }
        }
        self.found.mentions.push(Mention {
            file: self.file.clone(),
            line: span.start().line,
            module: self.module.clone(),
            path,
            binds,
            in_test_code: self.in_test_code,
        });
    }

    fn note_use(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |last: &Ident| [prefix, &[last.to_string()]].concat();
        match tree {
            UseTree::Path(it) => self.note_use(&with(&it.ident), &it.tree),
            UseTree::Group(it) => it.items.iter().for_each(|tree| self.note_use(prefix, tree)),
            UseTree::Glob(it) => self.note(it.star_token.span, prefix.to_vec(), Some("*".into())),
            UseTree::Name(it) => {
                self.note(it.ident.span(), with(&it.ident), Some(it.ident.to_string()));
            }
            UseTree::Rename(it) => {
                self.note(it.ident.span(), with(&it.ident), Some(it.rename.to_string()));
            }
        }
    }

    /// Notes each `a::b::c` and `a::{b, c}` among unparsed tokens, after `prefix`.
    fn note_tokens(&mut self, prefix: &[String], tokens: &TokenStream) {
        let tokens: Vec<_> = tokens.clone().into_iter().collect();
        let is = |at: usize, symbol: char| matches!(tokens.get(at), Some(TokenTree::Punct(it)) if it.as_char() == symbol);
        let mut path = prefix.to_vec();
        for (at, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Ident(name) if is(at + 1, ':') && is(at + 2, ':') => {
                    path.push(name.to_string());
                    continue;
                }
                TokenTree::Punct(_) if is(at, ':') => continue,
                TokenTree::Ident(name) if name == "feature" && is(at + 1, '=') => {
                    let value = tokens.get(at + 2).map(TokenTree::to_string).unwrap_or_default();
                    self.note(name.span(), vec![format!("feature = {value}")], None);
                }
                TokenTree::Ident(name) => {
                    let is_macro = is(at + 1, '!') && !is(at + 2, '=');
                    path.push(format!("{name}{}", if is_macro { "!" } else { "" }));
                    self.note(name.span(), path, None);
                }
                TokenTree::Group(group) => self.note_tokens(&path, &group.stream()),
                // A turbofish or a glob.
                _ if path.len() > prefix.len() => self.note(token.span(), path, None),
                _ => {}
            }
            path = prefix.to_vec();
        }
    }
}

/// Whether a `cfg` predicate holds only in tests.
fn needs_test(predicate: &Meta) -> bool {
    match predicate {
        Meta::Path(path) => path.is_ident("test"),
        Meta::List(list) if list.path.is_ident("cfg") || list.path.is_ident("all") => list
            .parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)
            .is_ok_and(|parts| parts.iter().any(needs_test)),
        _ => false,
    }
}

/// Visits each kind of node so that a `#[cfg(test)]` on it ends with it.
macro_rules! scope_attributes {
    ($($method:ident($node:ident)),*) => {$(
        fn $method(&mut self, node: &syn::$node) {
            let outer = self.in_test_code;
            visit::$method(self, node);
            self.in_test_code = outer;
        }
    )*};
}

impl Visit<'_> for Reader {
    scope_attributes! {
        visit_item(Item), visit_impl_item(ImplItem), visit_trait_item(TraitItem), visit_stmt(Stmt),
        visit_expr(Expr), visit_arm(Arm), visit_field(Field), visit_field_value(FieldValue),
        visit_variant(Variant), visit_fn_arg(FnArg)
    }

    fn visit_attribute(&mut self, attribute: &Attribute) {
        let is_path = attribute.path().is_ident("path");
        assert!(!is_path, "src/{}: this check cannot follow #[path]", self.file.display());
        self.in_test_code |= needs_test(&attribute.meta);
        visit::visit_attribute(self, attribute);
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if self.module.is_empty() {
            self.found.parts.push(item.ident.to_string());
        }
        item.attrs.iter().for_each(|attribute| self.visit_attribute(attribute));
        self.module.push(item.ident.to_string());
        if let Some((_, items)) = &item.content {
            items.iter().for_each(|item| self.visit_item(item));
        } else {
            let stem: PathBuf = self.module.iter().collect();
            let flat = stem.with_extension("rs");
            self.read_file(if self.src.join(&flat).exists() { flat } else { stem.join("mod.rs") });
        }
        self.module.pop();
    }

    fn visit_use_tree(&mut self, tree: &UseTree) {
        self.note_use(&[], tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names = path.segments.iter().map(|segment| segment.ident.to_string());
        self.note(path.segments[0].ident.span(), names.collect(), None);
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let mut names: Vec<_> = call.path.segments.iter().map(|it| it.ident.to_string()).collect();
        names.last_mut().unwrap().push('!');
        self.note(call.bang_token.span, names, None);
        self.visit_token_stream(&call.tokens);
    }

    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        self.note_tokens(&[], tokens);
    }

    /// `pub(crate)` and `pub(in ...)` import nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}
