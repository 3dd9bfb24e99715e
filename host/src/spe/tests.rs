//! The SPU program's speed, and proof that the interpreter catches its likely faults. The
//! results themselves are tested through the command.

use super::job::address_words;
use super::*;
use crate::timing::noise_filter;

const TIMEOUT: Duration = Duration::from_secs(1);

/// Runs one job of three blocks, with its addresses off by `skew`.
fn run(
    image: &[u8],
    taps: usize,
    two_buffers: bool,
    skew: u64,
) -> Result<SimulatedContext, WorkError> {
    let program = Program::new(&noise_filter(taps), Precision::Single, two_buffers).unwrap();
    let mut context = SimulatedContext::new(image, program.memory_bytes(), 1)?;
    let address = context.address();
    program.write_job(context.memory(), address + skew, 768, true);
    context.call(address_words(address), TIMEOUT).map(|_| context)
}

fn word(address: usize) -> u32 {
    u32::from_be_bytes(SPU_IMAGE.as_chunks().0[address / 4])
}

#[test]
fn the_inner_loop_issues_an_fma_in_nine_cycles_of_ten() {
    let profile = run(SPU_IMAGE, 1024, true, 0).unwrap().spu.profile(word(4)..word(8));
    // Each 32-tap partial sum starts with a plain multiply.
    assert_eq!(profile.fmas, 768 * 1024 / 32 * 31);
    println!("{} fma in {} cycles", profile.fmas, profile.cycles);
    assert!(profile.fmas * 10 >= profile.cycles * 9);
}

#[test]
fn double_buffering_hides_transfers() {
    let cycles = |two_buffers| run(SPU_IMAGE, 32, two_buffers, 0).unwrap().spu.cycles();
    assert!(cycles(true) < cycles(false));
}

#[test]
fn removing_any_tag_wait_is_caught() {
    const READ_TAG_STATUS: u32 = 0x01A0_0C00;
    const NO_OPERATION: u32 = 0x0020_0000;
    let waits = (0..SPU_IMAGE.len()).step_by(4).filter(|&at| word(at) & !0x7F == READ_TAG_STATUS);
    let waits: Vec<_> = waits.collect();
    assert_eq!(waits.len(), 3);
    for (wait, two_buffers) in waits.into_iter().flat_map(|wait| [(wait, false), (wait, true)]) {
        let mut image = SPU_IMAGE.to_vec();
        // The request for the status goes too.
        image[wait - 4..wait + 4].copy_from_slice(&NO_OPERATION.to_be_bytes().repeat(2));
        let error =
            run(&image, 64, two_buffers, 0).err().expect("the fault went unseen").to_string();
        assert!(error.contains("in flight") || error.contains("outstanding"), "{error}");
    }
}

#[test]
fn a_misaligned_address_is_caught() {
    let error = run(SPU_IMAGE, 64, true, 4).err().expect("the fault went unseen");
    assert!(error.to_string().contains("align"), "{error}");
}

#[test]
fn the_program_quits_when_told() {
    let mut context = run(SPU_IMAGE, 1, true, 0).unwrap();
    let error = context.call([0, 0], TIMEOUT).unwrap_err();
    assert!(error.to_string().ends_with(&format!("Stopped({})", 0x2000)), "{error}");
}
