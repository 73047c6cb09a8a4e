//! An analysis of one's own: which pages lose their lines to a synonym, and how often.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use sparcache::{Cause, Config, Error, Event, Machine, Observer, Program};

#[derive(Default)]
struct Victims {
    by_page: BTreeMap<u32, u64>,
}

impl Observer for Victims {
    fn observe(&mut self, _: &Machine, event: &Event) -> ControlFlow<()> {
        if let Event::Invalidation(line) = event
            && line.cause == Cause::Synonym
        {
            *self.by_page.entry(line.va & !0xfff).or_default() += 1;
        }
        ControlFlow::Continue(())
    }

    fn wants_hits(&self) -> bool {
        false
    }
}

fn main() -> Result<(), Error> {
    let config = Config::default();
    let mut machine = Machine::new(&config, &Program::open("demo:synonyms", &config)?)?;
    let mut victims = Victims::default();
    machine.run_with(None, &mut victims);

    for (page, count) in &victims.by_page {
        println!("{page:#010x}: {count} lines");
    }
    // The statistics count only the region of interest that the demo marks.
    let counted = machine.stats().cores[0]
        .dcache
        .counters
        .synonym_invalidations;
    assert!(counted > 0 && victims.by_page.values().sum::<u64>() >= counted);
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
