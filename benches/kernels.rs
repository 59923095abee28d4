//! Wall time of a substep and of each pass: `cargo bench --bench kernels -- Lattice/Rough/f64`.

mod workload;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use std::time::Duration;
use swe_kernels::{PASSES, Real};
use workload::{Flow, Layout, Workload};

fn passes<T: Real>(criterion: &mut Criterion) {
    for (layout, flow) in [Layout::Lattice, Layout::Triangles]
        .into_iter()
        .flat_map(|layout| [(layout, Flow::Smooth), (layout, Flow::Rough)])
    {
        let mut group = criterion.benchmark_group(format!("{layout:?}/{flow:?}/{}", std::any::type_name::<T>()));
        for pass in [None].into_iter().chain(PASSES.map(Some)) {
            let mut workload = Workload::<T>::new(layout, flow);
            group.throughput(Throughput::Elements(workload.substep() as u64));
            workload.scratch.only_pass = pass;
            group.bench_function(pass.unwrap_or("substep"), |bencher| bencher.iter(|| workload.substep()));
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1)).sample_size(20);
    targets = passes::<f64>, passes::<f32>
}
criterion_main!(benches);
