//! The same with the wrapper allocator, which some faults need to be seen.

#[global_allocator]
static ALLOCATOR: bitstomp::Allocator = bitstomp::Allocator::new(std::alloc::System);

bitstomp::main!(bitstomp_trials::targets(), bitstomp_trials::heap_targets());
