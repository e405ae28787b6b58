//! Routines of known cost, through the harness.

use anyhow::Result;
use equipoise_host::run::Precision;
use xtask::Board;
use xtask::bench::{Program, Record};

#[test]
fn a_known_routine_gets_its_instructions_and_its_stack() -> Result<()> {
    for board in Board::UNDER_QEMU {
        // Two instructions 5,000 times, with 400 bytes of stack. The slack is for the calls around it.
        let (code, slack) = match board {
            Board::Microbit => (ARM, 130),
            Board::Hifive1 => (RISC_V, 20),
            _ => (ARM, 20),
        };
        let program = Program::new("known", Precision::F32).measuring(format!(
            "harness::Routine(|| unsafe {{ core::arch::asm!({code:?}, inout(reg) 5000 => _) }})"
        ));
        let cold = Record::of_program(board, &program)?.solves.remove(0);
        assert!(
            cold.cost.abs_diff(10_003) <= slack,
            "{board}: {} instructions",
            cold.cost
        );
        assert!(
            (400..=432).contains(&cold.stack),
            "{board}: {} bytes",
            cold.stack
        );
    }
    Ok(())
}

const ARM: &str = "sub sp, #400; str {0}, [sp]; 2: subs {0}, #1; bne 2b; add sp, #400";
const RISC_V: &str =
    "addi sp, sp, -400; sw {0}, 0(sp); 2: addi {0}, {0}, -1; bnez {0}, 2b; addi sp, sp, 400";

#[test]
fn a_fault_is_an_error() {
    for board in Board::UNDER_QEMU {
        let code = if board == Board::Hifive1 {
            "unimp"
        } else {
            "udf #0"
        };
        let program = Program::new("fault", Precision::F32).measuring(format!(
            "harness::Routine(|| unsafe {{ core::arch::asm!({code:?}) }})"
        ));
        let error = Record::of_program(board, &program).unwrap_err().to_string();
        assert_eq!(error, "the firmware failed", "{board}");
    }
}
