// Node suppression inside one front.
//
// A front's matrix is the sum of two parts.
// - The passive part is a mesh of admittances, stored as an upper triangle: the admittance between two
//   nodes off the diagonal, and each node's shunt to ground on it. A pivot is the sum of its row, so a
//   small admittance is never absorbed by a large one. Port columns stay out of that sum.
// - The active part, where there is one, is an ordinary unsymmetric matrix. Each entry remembers the
//   largest number that was added to it, which reveals any loss of digits.
#pragma once

#include "kernels.hpp"
#include "lanes.hpp"

namespace ymatrix {
namespace {

constexpr int front_panel = 12;
// Milder cancellation than this is not passed on: it would compound along a chain, as real errors do not.
constexpr double forgiven_cancellation = 256;

struct Tracked {
    Complex value;
    Real bound;

    void add(Complex term, Real size) {
        value += term;
        bound = larger(size, bound);
    }
    Real weight() const {
        const Real size = magnitude(value);
        return bound > forgiven_cancellation * size ? bound : size;
    }
};

struct FrontMatrix {
    Complex* passive;
    int size;

    // Indexed by column, from the diagonal on.
    Complex* row(int i) const { return passive + std::size_t(i) * (2 * size - i - 1) / 2; }
    std::size_t triangle() const { return std::size_t(size) * (size + 1) / 2; }
    Tracked* active_row(int i) const { return reinterpret_cast<Tracked*>(passive + triangle()) + std::size_t(i) * size; }
};

// How far a lane can be trusted: the worst ratio of an entry to its pivot, and a sum that keeps any NaN or overflow.
struct Health {
    Real growth, poison;

    void note(Real ratio) {
        growth = larger(ratio, growth);
        poison += ratio;
    }
    Complex invert(Complex pivot, Real largest) {
        const Real square = norm(pivot);
        const Complex inverse = conjugate(pivot) * (1.0 / square);
        poison += square;
        note(largest * magnitude(inverse));
        return inverse;
    }
};

// Computes pivot k's multipliers, and updates the shunts and the rows before `last`. Returns 1 / pivot.
inline Complex suppress_passive(FrontMatrix a, int k, int last, int inner, Complex pivot, Real largest,
                                Complex* __restrict multipliers, Health& health) {
    const Complex* row = a.row(k);
    for (int j = k; j < inner; ++j) {
        pivot += row[j];
        largest = larger(magnitude(row[j]), largest);
    }
    const Complex inverse = health.invert(pivot, largest);
    for (int i = k + 1; i < a.size; ++i) {
        Complex* target = a.row(i);
        const Complex multiplier = multipliers[i] = row[i] * inverse;
        add_product(target[i], multiplier, row[i < inner ? k : i]);
        if (i < last)
            for (int j = i + 1; j < a.size; ++j) add_product(target[j], multiplier, row[j]);
    }
    return inverse;
}

// `factors` takes a row of multipliers for each pivot if `keep`, and is else scratch for one panel.
inline void eliminate_passive(FrontMatrix a, int pivots, int inner, Complex* factors, bool keep, Health& health) {
    const int m = a.size;
    if (pivots == 1 || m < 8) {
        for (int k = 0; k < pivots; ++k) suppress_passive(a, k, m, inner, Complex{}, Real{}, factors + (keep ? k * m : 0), health);
        return;
    }
    for (int first = 0; first < pivots; first += front_panel) {
        const int last = first + front_panel < pivots ? first + front_panel : pivots, depth = last - first;
        Complex* panel = factors + (keep ? std::size_t(first) * m : 0);
        const Complex* rows[front_panel];
        for (int k = first; k < last; ++k) {
            rows[k - first] = a.row(k);
            suppress_passive(a, k, last, inner, Complex{}, Real{}, panel + (k - first) * m, health);
        }
        auto out = [=](int i, int j) -> Complex& { return a.row(i)[j]; };
        auto left = [=](int i, int k) { return panel[k * m + i]; };
        auto right = [&](int k, int j) { return rows[k][j]; };
        int i = last;
        for (; i + tile_rows <= m; i += tile_rows) {
            for (int r = i; r < i + tile_rows; ++r) update_strip<1>(r, r + 1, i + tile_rows, depth, out, left, right);
            update_strip<tile_rows>(i, i + tile_rows, m, depth, out, left, right);
        }
        for (; i < m; ++i) update_strip<1>(i, i + 1, m, depth, out, left, right);
    }
}

struct PivotRow {
    Complex whole, active;  // minus the row over the pivot; its active part alone, with the opposite sign
    Real whole_weight, active_weight;
};

// `factors` takes two rows for each pivot if `keep`: for the solution, and for the adjoint solution.
// With `check_rows`, digits lost in any unknown count, and not only those that reach a pivot or a port.
inline void eliminate_active(FrontMatrix a, int pivots, int inner, Complex* factors, bool keep, bool check_rows,
                             PivotRow* __restrict scaled, Health& health) {
    const int m = a.size;
    for (int k = 0; k < pivots; ++k) {
        Complex* multipliers = factors + (keep ? std::size_t(2 * k) * m : 0);
        const Tracked* pivot_row = a.active_row(k);
        const Tracked own = pivot_row[k];
        const Complex inverse = suppress_passive(a, k, m, inner, own.value, own.bound, multipliers, health);
        const Real inverse_size = magnitude(inverse), own_weight = own.weight();
        for (int j = k + 1; j < m; ++j) {
            const Complex active = pivot_row[j].value * inverse;
            const Real weight = pivot_row[j].weight() * inverse_size;
            scaled[j] = {multipliers[j] - active, active, larger(weight, magnitude(multipliers[j])), weight};
            if (check_rows) health.note(weight / larger(magnitude(active), all(1)));
        }
        for (int i = k + 1; i < m; ++i) {
            Tracked* target = a.active_row(i);
            const Complex active = target[k].value, passive = a.row(k)[i];
            const Real active_weight = target[k].weight(), passive_weight = magnitude(passive);
            for (int j = k + 1; j < m; ++j) {
                Tracked entry = target[j];
                add_product(entry.value, active, scaled[j].whole);
                add_product(entry.value, passive, scaled[j].active);
                entry.bound = larger(active_weight * scaled[j].whole_weight, entry.bound);
                entry.bound = larger(passive_weight * scaled[j].active_weight, entry.bound);
                target[j] = entry;
            }
            if (i < inner) target[i].add(multipliers[i] * own.value, magnitude(multipliers[i]) * own_weight);
            if (keep) {
                multipliers[m + i] = multipliers[i] - active * inverse;
                multipliers[i] = scaled[i].whole;
            }
        }
    }
}

}  // namespace
}  // namespace ymatrix
