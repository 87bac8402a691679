// A stand-in for zk-kit's binary_merkle_root, which is only published as a git dependency.
// It has the same inputs and the same rule: hash the first `depth` siblings, and ignore the rest.

mod constants; // written by scripts/noir-roots.js
mod poseidon;

global SIZE: u32 = 4;

fn main(leaf: Field, depth: u32, indices: [bool; SIZE], siblings: [Field; SIZE]) -> pub Field {
    assert(depth <= SIZE);
    let mut nodes = [leaf; SIZE + 1];
    for level in 0..SIZE {
        let pair = [nodes[level], siblings[level]];
        nodes[level + 1] = poseidon::hash(if indices[level] { [pair[1], pair[0]] } else { pair });
    }
    nodes[depth]
}
