// circomlib's Poseidon of two inputs, which Noir's standard library lacks.

use crate::constants::{MATRIX, ROUND_CONSTANTS};

global FULL_ROUNDS_A_SIDE: u32 = 4;
global ROUNDS: u32 = 65;

pub fn hash(pair: [Field; 2]) -> Field {
    let mut state = [0, pair[0], pair[1]];
    for round in 0..ROUNDS {
        let full = (round < FULL_ROUNDS_A_SIDE) | (round >= ROUNDS - FULL_ROUNDS_A_SIDE);
        let mut mixed = [0; 3];
        for i in 0..3 {
            let mut word = state[i] + ROUND_CONSTANTS[3 * round + i];
            if full | (i == 0) {
                let square = word * word;
                word *= square * square;
            }
            for row in 0..3 {
                mixed[row] += MATRIX[row][i] * word;
            }
        }
        state = mixed;
    }
    state[0]
}
