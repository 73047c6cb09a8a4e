//! A run forked at a breakpoint: each copy goes on, on a thread of its own, with another value.

use sparcache::{Config, Error, Machine, Program, Stop, ThreadId};

fn main() -> Result<(), Error> {
    let program = Program::from_words(
        0,
        &[
            0x9200_2000, //    clr %o1
            0x9202_4008, // 1: add %o1, %o0, %o1
            0x90a2_2001, //    deccc %o0
            0x14bf_fffe, //    bg 1b
            0x0100_0000, //    nop
            0x91d0_2000, //    ta 0
        ],
    );
    let mut machine = Machine::new(&Config::default(), &program)?;
    machine.set_breakpoints([4]);
    assert_eq!(machine.run(None), Stop::Breakpoint);
    machine.set_breakpoints([]);

    let forks = [10, 100, 1000].map(|count| {
        let mut fork = machine.clone();
        std::thread::spawn(move || {
            let thread = ThreadId::default();
            fork.set_register(thread, "o0", count)?;
            fork.run(None);
            Ok((
                count,
                fork.register(thread, "o1")?,
                fork.stats().cores[0].cycles,
            ))
        })
    });
    for fork in forks {
        let (count, sum, cycles) = fork.join().expect("a run does not panic")?;
        println!("1 to {count} add up to {sum}, in {cycles} cycles");
        assert_eq!(sum, count * (count + 1) / 2);
    }
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
