//! Pd's C interface, for single-precision Pd. Pd supplies the symbols on loading: on Windows
//! from `pd.dll`, and elsewhere from its executable.
//!
//! Pd calls all of our functions on one thread, with the pointers that `m_pd.h` describes.
#![allow(unsafe_code)]

mod binaural;
mod canceller;
mod pose;

use crate::error::ObjectError;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::PathBuf;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

type Opaque = *mut c_void;
type Function = *const ();

const A_NULL: c_int = 0;
const A_FLOAT: c_int = 1;
const A_SYMBOL: c_int = 2;
const A_DEFSYM: c_int = 7;
const A_GIMME: c_int = 10;
const A_CANT: c_int = 11;

#[repr(C)]
struct Symbol {
    name: *const c_char,
}

#[repr(C)]
struct Atom {
    kind: c_int,
    word: usize,
}

/// The fields of `t_signal` that every version of Pd starts with.
#[repr(C)]
struct PdSignal {
    frames: c_int,
    samples: *mut f32,
    rate: f32,
}

#[repr(C)]
struct PdObject<T> {
    /// Room for Pd's `t_object`, which is under half of this.
    header: [usize; 16],
    /// The first inlet's value while no signal is connected.
    constant: f32,
    state: *mut T,
}

#[cfg_attr(windows, link(name = "pd", kind = "raw-dylib"))]
unsafe extern "C" {
    fn gensym(name: *const c_char) -> *mut Symbol;
    fn class_new(
        name: *mut Symbol,
        new: Function,
        free: Function,
        size: usize,
        flags: c_int,
        first: c_int,
        ...
    ) -> Opaque;
    fn class_addmethod(class: Opaque, method: Function, name: *mut Symbol, first: c_int, ...);
    fn class_addlist(class: Opaque, method: Function);
    fn class_domainsignalin(class: Opaque, offset: c_int);
    fn pd_new(class: Opaque) -> Opaque;
    fn pd_error(object: Opaque, format: *const c_char, ...);
    fn signalinlet_new(owner: Opaque, value: f32) -> Opaque;
    fn outlet_new(owner: Opaque, kind: *mut Symbol) -> Opaque;
    fn outlet_float(outlet: Opaque, value: f32);
    fn dsp_add(perform: unsafe extern "C" fn(*mut isize) -> *mut isize, count: c_int, ...);
    fn canvas_getcurrent() -> Opaque;
    fn canvas_getdir(canvas: Opaque) -> *mut Symbol;
    fn atom_getfloat(atom: *const Atom) -> f32;
    fn atom_getsymbol(atom: *const Atom) -> *mut Symbol;
    fn clock_new(owner: Opaque, tick: Function) -> Opaque;
    fn clock_delay(clock: Opaque, milliseconds: f64);
    fn clock_free(clock: Opaque);
}

/// Registers the library's objects. Pd calls it when it loads `xtc`.
#[unsafe(no_mangle)]
extern "C" fn xtc_setup() {
    // SAFETY: Pd is ready for new classes.
    unsafe {
        canceller::setup();
        binaural::setup();
        pose::setup();
    }
}

struct PdClass(AtomicPtr<c_void>);

/// A function, its message and the type of its argument, which must be that of its parameter.
type PdMethod = (Function, &'static CStr, c_int);

impl PdClass {
    const fn new() -> Self {
        Self(AtomicPtr::new(null_mut()))
    }

    unsafe fn register<T>(&self, (new, name, argument): PdMethod, methods: &[PdMethod]) -> Opaque {
        // SAFETY: the caller gives each function with the type of its argument.
        unsafe {
            let (symbol, size) = (gensym(name.as_ptr()), size_of::<PdObject<T>>());
            let class = class_new(symbol, new, free::<T> as _, size, 0, argument, A_NULL);
            for &(method, selector, argument) in methods {
                class_addmethod(class, method, gensym(selector.as_ptr()), argument, A_NULL);
            }
            if methods.iter().any(|method| method.1 == c"dsp") {
                class_domainsignalin(class, std::mem::offset_of!(PdObject<T>, constant) as c_int);
            }
            self.0.store(class, Relaxed);
            class
        }
    }

    /// `T` is the type that the class was registered with.
    unsafe fn make<T>(&self, state: impl FnOnce(Opaque) -> T) -> *mut PdObject<T> {
        // SAFETY: `pd_new` gives zeroed room for a `PdObject`, whose header alone belongs to Pd.
        unsafe {
            let object = pd_new(self.0.load(Relaxed)).cast::<PdObject<T>>();
            (*object).state = Box::into_raw(Box::new(state(object.cast())));
            object
        }
    }
}

unsafe extern "C" fn free<T>(object: *mut PdObject<T>) {
    // SAFETY: `make` boxed it, and Pd frees an object once.
    drop(unsafe { Box::from_raw((*object).state) });
}

/// The borrow must end before an outlet is called, since that may call back.
unsafe fn state<'a, T>(object: *mut PdObject<T>) -> &'a mut T {
    // SAFETY: it lives from `make` to `free`, and Pd runs one of our functions at a time.
    unsafe { &mut *(*object).state }
}

/// Adds a signal inlet for each of `others`, which are their first values, and two signal outlets.
unsafe fn add_signal_ports(object: Opaque, others: &[f32]) {
    // SAFETY: the caller has just made the object.
    unsafe {
        others.iter().for_each(|&value| _ = signalinlet_new(object, value));
        (0..2).for_each(|_| _ = outlet_new(object, gensym(c"signal".as_ptr())));
    }
}

unsafe fn text(symbol: *mut Symbol) -> String {
    // SAFETY: a symbol lives for ever, and its name is a C string.
    unsafe { CStr::from_ptr((*symbol).name) }.to_string_lossy().into()
}

/// A relative name is found from the patch's folder.
unsafe fn path(canvas: Opaque, name: &str) -> PathBuf {
    // SAFETY: a canvas outlives its objects.
    unsafe { PathBuf::from(text(canvas_getdir(canvas))).join(name) }
}

/// A message's arguments, numbers too, as text.
unsafe fn words(count: c_int, atoms: *const Atom) -> Vec<String> {
    // SAFETY: Pd passes `count` atoms.
    unsafe {
        let word = |atom: *const Atom| match (*atom).kind {
            A_FLOAT => atom_getfloat(atom).to_string(),
            _ => text(atom_getsymbol(atom)),
        };
        (0..count as usize).map(|index| word(atoms.add(index))).collect()
    }
}

unsafe fn print_error<T>(object: *mut PdObject<T>, class: &CStr, error: &ObjectError) {
    let message = CString::new(error.to_string()).unwrap_or_default();
    // SAFETY: the format takes two C strings, and the object may be null.
    unsafe { pd_error(object.cast(), c"%s: %s".as_ptr(), class.as_ptr(), message.as_ptr()) }
}
