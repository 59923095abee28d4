//! Wall time of a substep and of each pass: `cargo bench --bench kernels -- Fast/Lattice/Rough/f64`.

mod workload;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use std::time::Duration;
use swe_kernels::{Compiled, Method};
use workload::{Flow, Layout, Workload};

fn passes<T: Compiled>(criterion: &mut Criterion) {
    let kinds = [Layout::Lattice, Layout::Triangles]
        .into_iter()
        .flat_map(|layout| [(layout, Flow::Smooth), (layout, Flow::Rough)]);
    for (method, (layout, flow)) in kinds.flat_map(|kind| [(Method::Paper, kind), (Method::Fast, kind)]) {
        let mut group =
            criterion.benchmark_group(format!("{method:?}/{layout:?}/{flow:?}/{}", std::any::type_name::<T>()));
        for pass in [None].into_iter().chain(swe_kernels::passes(method).into_iter().map(Some)) {
            let mut workload = Workload::<T>::new(method, layout, flow);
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
