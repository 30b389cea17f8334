// Replays a schedule of node suppressions for a block of frequencies.
#pragma once

#include "front_kernel.hpp"

namespace ymatrix {
namespace {

// A lane whose growth passes this is redone with pivoting. That is dear in a large circuit, so it gets more room.
inline double growth_limit(const Schedule& schedule) { return schedule.unknowns > 1000 ? 1e5 : 1e4; }

struct Workspace {
    Real* fronts;
    Complex *shapes, *factors, *solution, *adjoint, *sums;
    PivotRow* scaled;
    std::size_t bytes = 0;

    Workspace(const Schedule& schedule, const Sweep& job, void* memory) {
        const bool keep = job.probing != Probing::none;
        const std::size_t ports = schedule.ports, vectors = keep ? (schedule.unknowns + ports + 1) * ports : 0;
        take(fronts, schedule.storage, memory);
        take(shapes, builtin_shapes + job.tables, memory);
        take(factors, keep ? schedule.factors : std::size_t(front_panel) * schedule.largest_front, memory);
        take(solution, vectors, memory);
        adjoint = solution;  // a symmetric matrix is its own adjoint
        if (schedule.active) take(adjoint, vectors, memory);
        take(sums, keep ? ports * ports : 0, memory);
        take(scaled, schedule.largest_front, memory);
    }

    template <class T>
    void take(T*& array, std::size_t count, void* memory) {
        array = memory ? reinterpret_cast<T*>(static_cast<char*>(memory) + bytes) : nullptr;
        bytes += count * sizeof(T);
    }
};

class BlockSweep {
public:
    BlockSweep(const Schedule& schedule, const Sweep& job, const Workspace& space, const Block& block)
        : schedule(schedule), job(job), space(space), block(block), matrix(block.times(schedule.ports * schedule.ports)) {}

    void run() {
        load_shapes();
        if (scale_rows[0] == scale_rows[width - 1])
            factorise([scales = scale_rows[0]](int term) { return all(scales[term]); });
        else
            factorise([this](int term) {
                Real scale{};
                for (int lane = 0; lane < width; ++lane) scale[lane] = scale_rows[lane][term];
                return scale;
            });
        read_ports();
        if (job.probing == Probing::none) return;
        substitute(space.solution, false);
        if (schedule.active) substitute(space.adjoint, true);
        probe();
    }

private:
    const Schedule& schedule;
    const Sweep& job;
    const Workspace& space;
    const Block block, matrix;
    const double* scale_rows[width];
    Health health{};

    FrontMatrix matrix_of(const Front& front) const {
        return {reinterpret_cast<Complex*>(space.fronts + front.storage), front.size};
    }

    void load_shapes() {
        Real omega{};
        std::size_t in_table[width], draw = block.item[0] / job.frequencies, start = draw * job.frequencies;
        for (int lane = 0; lane < width; ++lane) {
            if (block.item[lane] - start == job.frequencies) ++draw, start += job.frequencies;
            omega[lane] = job.omega[block.item[lane] - start];
            scale_rows[lane] = job.scales + draw * job.terms;
            in_table[lane] = block.item[lane] - (job.table_length == job.frequencies ? start : 0);
        }
        space.shapes[0] = {all(1), Real{}};
        space.shapes[1] = {Real{}, omega};
        space.shapes[2] = {Real{}, -1.0 / omega};
        for (std::size_t k = 0; k < job.tables; ++k)
            space.shapes[builtin_shapes + k] = gather(job.table_values + 2 * k * job.table_length, in_table);
    }

    inline void add_child(FrontMatrix a, const Front& child) const {
        const FrontMatrix from = matrix_of(child);
        const int* place = schedule.in_parent + child.indices;
        const int first = child.pivots, size = child.size;
        const Complex* source = from.row(first) + first;
        for (int i = first; i < size; ++i) {
            Complex* target = a.row(place[i]);
            for (int j = i; j < size; ++j) target[place[j]] += *source++;
        }
        if (!child.active) return;
        for (int i = first; i < size; ++i) {
            Tracked *target = a.active_row(place[i]), *row = from.active_row(i);
            for (int j = first; j < size; ++j) target[place[j]].add(row[j].value, row[j].bound);
        }
    }

    template <class Scale>
    void factorise(Scale scale_of) {
        const bool keep = job.probing != Probing::none;
        const Stamp* stamp = schedule.stamps;
        const int* child = schedule.children;
        const Complex* shapes = space.shapes;
        Health running{};
        auto coefficient = [&](const Stamp& s) { return shapes[s.shape] * (scale_of(s.term) * double(s.sign)); };
        // `size` is a constant in the small cases, so that the compiler can unroll them.
        auto process = [&](const Front& front, const int size) __attribute__((always_inline)) {
            const FrontMatrix a{matrix_of(front).passive, size};
            Complex* factors = space.factors + (keep ? front.factors : 0);
            for (std::size_t k = 0; k < a.triangle(); ++k) a.passive[k] = Complex{};
            for (int k = front.passive_stamps; k > 0; --k, ++stamp) a.passive[stamp->slot] += coefficient(*stamp);
            if (front.active) {
                Tracked* active = a.active_row(0);
                for (std::size_t k = 0; k < std::size_t(size) * size; ++k) active[k] = Tracked{};
                for (int k = front.active_stamps; k > 0; --k, ++stamp) {
                    const Complex value = coefficient(*stamp);
                    active[stamp->slot].add(value, magnitude(value));
                }
            }
            for (int k = front.children; k > 0; --k) add_child(a, schedule.fronts[*child++]);
            if (front.active)
                eliminate_active(a, front.pivots, front.inner, factors, keep, job.probing == Probing::voltage, space.scaled, running);
            else if (front.pivots == 1)
                suppress_passive(a, 0, size, front.inner, Complex{}, Real{}, factors, running);
            else
                eliminate_passive(a, front.pivots, front.inner, factors, keep, running);
        };
        for (const Front *front = schedule.fronts, *end = front + schedule.front_count; front != end; ++front) {
            if (front->size == 3)
                process(*front, 3);
            else if (front->size == 4)
                process(*front, 4);
            else
                process(*front, front->size);
        }
        health = running;
    }

    void read_ports() {
        const Front& root = schedule.fronts[schedule.front_count - 1];
        const FrontMatrix a = matrix_of(root);
        for (int i = 0; i < a.size; ++i)
            for (int j = 0; j < a.size; ++j) {
                const Real weight = all(job.weights[i * a.size + j]);
                Complex s = i < j ? a.row(i)[j] : a.row(j)[i];
                if (root.active) s = s - a.active_row(i)[j].value;
                s = s * weight;
                if (root.active) health.note(a.active_row(i)[j].bound * weight / larger(magnitude(s), all(1)));
                if (i == j) {
                    s.re -= 1.0;
                    health.note(magnitude(s));  // a huge reflection means that S is about to not exist
                }
                health.poison += magnitude(s);
                scatter(s, job.results + 2 * (i * a.size + j), matrix.item);
            }
        const Mask sound = (health.growth <= all(growth_limit(schedule))) & (health.poison < all(1e308));
        for (int lane = 0; lane < width; ++lane) job.status[block.item[lane]] = sound[lane] ? on_vector_path : needs_pivoting;
    }

    // Every unknown, for a unit at each port in turn.
    void substitute(Complex* x, bool transposed) const {
        const std::size_t ports = schedule.ports;
        Complex* at_ports = x + schedule.unknowns * ports;
        for (std::size_t k = 0; k < (ports + 1) * ports; ++k) at_ports[k] = Complex{};
        for (std::size_t p = 0; p < ports; ++p) at_ports[p * ports + p].re = all(1);
        for (int f = schedule.front_count - 1; f >= 0; --f) {
            const Front& front = schedule.fronts[f];
            const int* position = schedule.positions + front.indices;
            for (int k = front.pivots - 1; k >= 0; --k) {
                const std::size_t row = front.active ? 2 * k + transposed : k;
                const Complex* multipliers = space.factors + front.factors + row * front.size;
                for (std::size_t p = 0; p < ports; ++p) {
                    Complex sum{};
                    for (int j = k + 1; j < front.size; ++j) add_product(sum, multipliers[j], x[position[j] * ports + p]);
                    x[position[k] * ports + p] = sum;
                }
            }
        }
    }

    void probe() const {
        const std::size_t ports = schedule.ports, square = ports * ports;
        auto across = [&](const Complex* x, int plus, int minus, std::size_t p) {
            return x[schedule.position_of[plus] * ports + p] - x[schedule.position_of[minus] * ports + p];
        };
        for (std::size_t k = 0; k < square; ++k) space.sums[k] = Complex{};
        for (std::size_t n = 0; n < job.probe_count; ++n) {
            const Term& term = job.probes[n];
            const Complex coefficient = space.shapes[term.shape] * all(job.probe_scales[n]);
            for (std::size_t i = 0; i < ports; ++i) {
                Complex left = coefficient;
                if (job.probing != Probing::voltage) left = left * across(space.adjoint, term.row_plus, term.row_minus, i);
                for (std::size_t j = 0; j < ports; ++j) {
                    const Complex right = job.probing == Probing::noise
                                              ? conjugate(across(space.adjoint, term.column_plus, term.column_minus, j))
                                              : across(space.solution, term.column_plus, term.column_minus, j);
                    add_product(space.sums[i * ports + j], left, right);
                }
            }
            if (n + 1 < job.probe_count && job.probes[n + 1].tag == term.tag) continue;
            double* output = job.probed + 2 * term.tag * job.draws * job.frequencies * square;
            for (std::size_t k = 0; k < square; ++k) {
                scatter(space.sums[k] * all(job.probing == Probing::voltage ? 1 : job.weights[k]), output + 2 * k, matrix.item);
                space.sums[k] = Complex{};
            }
        }
    }
};

std::size_t sweep_bytes(const Schedule& schedule, const Sweep& job) { return Workspace(schedule, job, nullptr).bytes; }

void sweep(const Schedule& schedule, const Sweep& job, std::size_t first, std::size_t end, void* memory) {
    const Workspace space(schedule, job, memory);
    for (std::size_t point = first; point < end; point += width)
        BlockSweep(schedule, job, space, Block(point, end - point < width ? int(end - point) : width)).run();
}

}  // namespace
}  // namespace ymatrix
