//! `[xtc.pose]`.

use super::*;
use crate::pose::Locator;

const NAME: &CStr = c"xtc.pose";

static CLASS: Class = Class::new();

type Instance = Object<State>;

struct State {
    locator: Locator,
    outlets: [Opaque; 6],
}

pub(super) unsafe fn setup() {
    let methods = [(system as Function, c"system", A_GIMME), (angle as _, c"angle", A_GIMME)];
    // SAFETY: each function's parameters are those of the argument type given with it.
    unsafe { class_addlist(CLASS.register::<State>((new as _, NAME, A_NULL), &methods), list as _) }
}

unsafe extern "C" fn new() -> *mut Instance {
    // SAFETY: the class is that of `State`, and the outlets are freed with their object.
    unsafe {
        CLASS.make(|object| State {
            locator: Locator::default(),
            outlets: [(); 6].map(|()| outlet_new(object, gensym(c"float".as_ptr()))),
        })
    }
}

unsafe extern "C" fn system(
    object: *mut Instance,
    _: *mut Symbol,
    count: c_int,
    atoms: *const Atom,
) {
    // SAFETY: Pd passes a live object and `count` atoms.
    unsafe { report(object, state(object).locator.set_system(&words(count, atoms))) }
}

unsafe extern "C" fn angle(
    object: *mut Instance,
    _: *mut Symbol,
    count: c_int,
    atoms: *const Atom,
) {
    // SAFETY: Pd passes a live object and `count` atoms.
    unsafe { report(object, state(object).locator.set_angle(&words(count, atoms))) }
}

/// A bang comes as an empty list, and repeats the outputs.
unsafe extern "C" fn list(object: *mut Instance, _: *mut Symbol, count: c_int, atoms: *const Atom) {
    // SAFETY: Pd passes a live object and `count` atoms. The outlets are copied before one is called.
    unsafe {
        let State { locator, outlets } = state(object);
        if count > 0
            && let Err(message) = locator.take(&words(count, atoms))
        {
            return complain(object, NAME, &message);
        }
        let Some(outputs) = locator.outputs() else { return };
        for (outlet, value) in (*outlets).into_iter().zip(outputs).rev() {
            outlet_float(outlet, value as f32);
        }
    }
}

unsafe fn report(object: *mut Instance, result: Result<(), String>) {
    if let Err(message) = result {
        // SAFETY: the caller's object is live.
        unsafe { complain(object, NAME, &message) }
    }
}
