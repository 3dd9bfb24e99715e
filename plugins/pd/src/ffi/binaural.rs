//! `[xtc.binaural~]`.

use super::*;
use crate::binaural::BinauralObject;
use xtc_scene::{Binaural, Place};

const NAME: &CStr = c"xtc.binaural~";

static CLASS: PdClass = PdClass::new();

type Instance = PdObject<BinauralObject>;

pub(super) unsafe fn setup() {
    let methods = [(dsp as Function, c"dsp", A_CANT), (doppler as _, c"doppler", A_FLOAT)];
    // SAFETY: each function's parameters are those of the argument type given with it.
    unsafe { CLASS.register::<BinauralObject>((new as _, NAME, A_GIMME), &methods) };
}

unsafe extern "C" fn new(_: *mut Symbol, count: c_int, atoms: *const Atom) -> *mut Instance {
    // SAFETY: Pd passes `count` atoms, and the class is that of `BinauralObject`.
    unsafe {
        match BinauralObject::new(&words(count, atoms), |name| path(canvas_getcurrent(), name)) {
            Ok((binaural, place)) => CLASS.make(|object| {
                add_signal_ports(object, &place);
                binaural
            }),
            Err(error) => {
                print_error::<BinauralObject>(null_mut(), NAME, &error);
                null_mut()
            }
        }
    }
}

unsafe extern "C" fn doppler(object: *mut Instance, on: f32) {
    // SAFETY: Pd passes a live object.
    unsafe { state(object) }.doppler = on != 0.0;
}

unsafe extern "C" fn dsp(object: *mut Instance, signals: *const [&PdSignal; 6]) {
    // SAFETY: Pd passes our four inlets' and two outlets' signals; `perform` reads these eight words.
    unsafe {
        let (frames, rate) = ((*signals)[0].frames as isize, (*signals)[0].rate);
        if let Err(error) = state(object).prepare(rate.round() as u32) {
            print_error(object, NAME, &error);
        }
        let [a, b, c, d, e, f] = (*signals).map(|signal| signal.samples);
        dsp_add(perform, 8, object, frames, a, b, c, d, e, f);
    }
}

unsafe extern "C" fn perform(words: *mut isize) -> *mut isize {
    // SAFETY: the words are those of `dsp`. Any output may be the same memory as any input, so a
    // piece's inputs are all copied out before its outputs are written.
    unsafe {
        let (object, frames) = (*words.add(1) as *mut Instance, *words.add(2) as usize);
        let signal = |index: usize| *words.add(3 + index) as *mut f32;
        for start in (0..frames).step_by(Binaural::MAX_FRAMES) {
            let (count, mut sound) =
                (Binaural::MAX_FRAMES.min(frames - start), [0.0; Binaural::MAX_FRAMES]);
            signal(0).add(start).copy_to(sound.as_mut_ptr(), count);
            let [azimuth, elevation, distance] =
                [1, 2, 3].map(|inlet| f64::from(*signal(inlet).add(start + count - 1)));
            let ears =
                state(object).process(&sound[..count], Place { azimuth, elevation, distance });
            for (side, ear) in ears.into_iter().enumerate() {
                signal(4 + side).add(start).copy_from(ear.as_ptr(), ear.len());
            }
        }
        words.add(9)
    }
}
