//! `[xtc.pose]`.

use super::*;
use crate::pose::PoseObject;

const NAME: &CStr = c"xtc.pose";

static CLASS: PdClass = PdClass::new();

type Instance = PdObject<PoseOutlets>;

struct PoseOutlets {
    pose: PoseObject,
    outlets: [Opaque; 6],
}

pub(super) unsafe fn setup() {
    let methods = [(system as Function, c"system", A_GIMME), (angle as _, c"angle", A_GIMME)];
    // SAFETY: each function's parameters are those of the argument type given with it.
    unsafe {
        class_addlist(CLASS.register::<PoseOutlets>((new as _, NAME, A_NULL), &methods), list as _)
    }
}

unsafe extern "C" fn new() -> *mut Instance {
    // SAFETY: the class is that of `PoseOutlets`, and the outlets are freed with their object.
    unsafe {
        CLASS.make(|object| PoseOutlets {
            pose: PoseObject::default(),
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
    unsafe { report(object, state(object).pose.set_system(&words(count, atoms))) }
}

unsafe extern "C" fn angle(
    object: *mut Instance,
    _: *mut Symbol,
    count: c_int,
    atoms: *const Atom,
) {
    // SAFETY: Pd passes a live object and `count` atoms.
    unsafe { report(object, state(object).pose.set_angle(&words(count, atoms))) }
}

/// A bang comes as an empty list, and repeats the outputs.
unsafe extern "C" fn list(object: *mut Instance, _: *mut Symbol, count: c_int, atoms: *const Atom) {
    // SAFETY: Pd passes a live object and `count` atoms. The outlets are copied before one is called.
    unsafe {
        let PoseOutlets { pose, outlets } = state(object);
        if count > 0
            && let Err(error) = pose.set_markers(&words(count, atoms))
        {
            return print_error(object, NAME, &error);
        }
        let Some(outputs) = pose.outputs() else { return };
        for (outlet, value) in (*outlets).into_iter().zip(outputs).rev() {
            outlet_float(outlet, value as f32);
        }
    }
}

unsafe fn report(object: *mut Instance, result: Result<(), ObjectError>) {
    if let Err(error) = result {
        // SAFETY: the caller's object is live.
        unsafe { print_error(object, NAME, &error) }
    }
}
