//! Reads a crate's modules from its sources, and leaves out all that is `#[cfg(test)]`.

use crate::modules::{Crate, InherentImpl, Module, Segments};
use proc_macro2::{TokenStream, TokenTree};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{AttrStyle, Attribute, ImplItem, Item, Token, UseTree};

/// Gives the text of a file, if there is one.
type Files<'a> = &'a dyn Fn(&Path) -> Option<String>;

pub fn read_from_disk(root: &Path) -> Crate {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR"));
    let root = root.strip_prefix(workspace).unwrap_or(root);
    read(root, &|file| std::fs::read_to_string(workspace.join(file)).ok())
}

pub fn read(root: &Path, files: Files) -> Crate {
    let folder = root.parent().expect("a file lies in a folder").into();
    let mut reader = Reader { files, folder, current: vec![], modules: BTreeMap::new() };
    reader.read_file(&[root.into()]);
    Crate { modules: reader.modules }
}

struct Reader<'a> {
    files: Files<'a>,
    /// The folder of the crate's root.
    folder: PathBuf,
    /// The path of the module that is being read.
    current: Segments,
    modules: BTreeMap<Segments, Module>,
}

impl Reader<'_> {
    /// Reads the current module from the first of these files that exists.
    fn read_file(&mut self, candidates: &[PathBuf]) {
        let found = candidates.iter().find_map(|file| Some((file.clone(), (self.files)(file)?)));
        let (file, text) = found.unwrap_or_else(|| panic!("cannot read any of {candidates:?}"));
        let syntax =
            syn::parse_file(&text).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        let has_opening_comment = syntax.attrs.first().is_some_and(|attribute| {
            matches!(attribute.style, AttrStyle::Inner(_)) && attribute.path().is_ident("doc")
        });
        *self.module() = Module { file, has_opening_comment, ..Module::default() };
        self.visit_file(&syntax);
    }

    fn module(&mut self) -> &mut Module {
        self.modules.entry(self.current.clone()).or_default()
    }

    fn note_use(&mut self, prefix: &[String], tree: &UseTree) {
        let extended = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
        let (path, alias) = match tree {
            UseTree::Path(step) => return self.note_use(&extended(&step.ident), &step.tree),
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.note_use(prefix, tree));
            }
            UseTree::Glob(_) => return self.note_glob(prefix),
            UseTree::Name(name) => (extended(&name.ident), None),
            UseTree::Rename(rename) => (extended(&rename.ident), Some(rename.rename.to_string())),
        };
        let path = path.strip_suffix(&["self".into()]).unwrap_or(&path).to_vec();
        if let Some(name) = alias.or_else(|| path.last().cloned()) {
            self.module().imports.insert(name, path.clone());
        }
        self.module().paths.push(path);
    }

    fn note_glob(&mut self, path: &[String]) {
        self.module().globs.push(path.to_vec());
        self.module().paths.push(path.to_vec());
    }

    /// A macro's tokens need not be Rust, so whatever looks like a path counts as one.
    fn note_paths_in(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Segments::new(), 0);
        for token in tokens {
            let continues = colons == 2 && !path.is_empty();
            match token {
                TokenTree::Punct(punct) if punct.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(name) if continues => path.push(name.to_string()),
                TokenTree::Punct(punct) if continues && punct.as_char() == '*' => {
                    self.note_glob(&std::mem::take(&mut path));
                }
                TokenTree::Group(group) if continues => {
                    let prefix = std::mem::take(&mut path);
                    match Punctuated::<UseTree, Token![,]>::parse_terminated.parse2(group.stream())
                    {
                        Ok(trees) => trees.iter().for_each(|tree| self.note_use(&prefix, tree)),
                        Err(_) => self.note_path(prefix),
                    }
                }
                token => {
                    self.note_path(std::mem::take(&mut path));
                    match token {
                        TokenTree::Ident(name) => path.push(name.to_string()),
                        TokenTree::Group(group) => self.note_paths_in(group.stream()),
                        _ => {}
                    }
                }
            }
            colons = 0;
        }
        self.note_path(path);
    }

    /// A single name is local, or has been imported by a longer path.
    fn note_path(&mut self, path: Segments) {
        if path.len() > 1 {
            self.module().paths.push(path);
        }
    }
}

impl Visit<'_> for Reader<'_> {
    fn visit_item(&mut self, item: &Item) {
        let attributes = match item {
            Item::Mod(item) => &item.attrs[..],
            Item::Use(item) => &item.attrs,
            Item::Fn(item) => &item.attrs,
            Item::Impl(item) => &item.attrs,
            _ => &[],
        };
        if !is_for_tests(attributes) {
            visit::visit_item(self, item);
        }
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        let file = self.module().file.clone();
        self.current.push(item.ident.to_string());
        if let Some((_, items)) = &item.content {
            *self.module() = Module { file, is_inline: true, ..Module::default() };
            items.iter().for_each(|item| self.visit_item(item));
        } else {
            let stem = self.folder.join(PathBuf::from_iter(&self.current));
            self.read_file(&[stem.with_extension("rs"), stem.join("mod.rs")]);
        }
        self.current.pop();
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if let (None, syn::Type::Path(of_type)) = (&item.trait_, &*item.self_ty) {
            let is_method = |item: &&ImplItem| matches!(item, ImplItem::Fn(method) if !is_for_tests(&method.attrs));
            let methods = item.items.iter().filter(is_method).count();
            self.module().impls.push(InherentImpl { of_type: segments(&of_type.path), methods });
        }
        visit::visit_item_impl(self, item);
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.note_use(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.note_path(segments(path));
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.note_paths_in(call.tokens.clone());
    }

    /// `pub(in crate::a)` imports nothing.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn segments(path: &syn::Path) -> Segments {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let mut conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    conditions
        .any(|condition| condition.parse_args::<syn::Ident>().is_ok_and(|name| name == "test"))
}
