// Batches of small dense systems, with pivoting in each lane.
#pragma once

#include "kernels.hpp"
#include "lanes.hpp"

namespace ymatrix {
namespace {

// A matrix is singular if a change of one part in this, in what made its entries, can cancel its determinant.
constexpr double singular_condition = 1e13;
// Only a pivot this small, next to the largest entry, is worth the cost of that test.
constexpr double suspect_pivot = 1e-7;
constexpr int dense_panel = 16;

// [A | B] by rows. `Fixed` is the size where it is known at compile time and B is square, and else 0.
template <int Fixed>
struct Augmented {
    Complex* entries;
    int run_time_size, run_time_columns;

    int size() const { return Fixed ? Fixed : run_time_size; }
    int length() const { return Fixed ? 2 * Fixed : run_time_size + run_time_columns; }
    // The odd stride keeps a column from landing in one cache set.
    Complex& operator()(int i, int j) const { return entries[std::size_t(i) * (length() | 1) + j]; }
};

inline Complex safe_inverse(Complex a) {
    Real scale = 1.0 / magnitude(a);
    Complex unit = a * scale;
    return conjugate(unit) * (scale / norm(unit));
}

template <int Fixed>
inline void bring_up_pivot(Augmented<Fixed> a, int k, int first_column) {
    Real best = 2.0 * magnitude(a(k, k)), best_row = all(k);  // the diagonal stays unless it is clearly worse
    for (int i = k + 1; i < a.size(); ++i) {
        Real candidate = magnitude(a(i, k));
        best_row = candidate > best ? all(i) : best_row;
        best = larger(candidate, best);
    }
    if (!any(best_row != all(k))) return;
    for (int i = k + 1; i < a.size(); ++i) {
        Mask swap = best_row == all(i);
        if (!Fixed && !any(swap)) continue;
        for (int j = first_column; j < a.length(); ++j) {
            Complex upper = a(k, j), lower = a(i, j);
            a(k, j) = {swap ? lower.re : upper.re, swap ? lower.im : upper.im};
            a(i, j) = {swap ? upper.re : lower.re, swap ? upper.im : lower.im};
        }
    }
}

// Rows [top, bottom) gain the combinations of rows [first, last) that their own columns [first, last) give.
template <int Fixed>
inline void combine_rows(Augmented<Fixed> a, int top, int bottom, int first, int last, int column) {
    if (first == last) return;
    auto left = [=](int i, int k) { return a(i, first + k); };
    auto right = [=](int k, int j) { return a(first + k, j); };
    int i = top;
    for (; !Fixed && i + tile_rows <= bottom; i += tile_rows)
        update_strip<tile_rows>(i, column, a.length(), last - first, a, left, right);
    for (; i < bottom; ++i) update_strip<1>(i, column, a.length(), last - first, a, left, right);
}

// Replaces B by -A^-1 B, a sign that lets every update be an addition. Returns the smallest pivot.
template <int Fixed>
inline Real eliminate(Augmented<Fixed> a) {
    const int n = a.size(), panel = Fixed ? Fixed : n > 2 * dense_panel ? dense_panel : tile_rows;
    Real smallest = all(1e300);
    for (int first = 0; first < n; first += panel) {
        const int last = first + panel < n ? first + panel : n;
#pragma GCC unroll 4
        for (int k = first; k < last; ++k) {
            bring_up_pivot(a, k, first);
            smallest = smaller(magnitude(a(k, k)), smallest);
            const Complex factor = a(k, k) = -safe_inverse(a(k, k));
            for (int i = k + 1; i < n; ++i) {
                const Complex multiplier = a(i, k) = a(i, k) * factor;
                for (int j = k + 1; j < last; ++j) add_product(a(i, j), multiplier, a(k, j));
            }
        }
#pragma GCC unroll 4
        for (int k = first + 1; k < last; ++k) combine_rows(a, k, k + 1, first, k, last);
        combine_rows(a, last, n, first, last, last);
    }
    for (int last = n; last > 0; last -= panel) {
        const int first = last > panel ? last - panel : 0;
#pragma GCC unroll 4
        for (int k = last - 1; k >= first; --k) {
            combine_rows(a, k, k + 1, k + 1, last, n);
            for (int j = n; j < a.length(); ++j) a(k, j) = a(k, j) * a(k, k);
        }
        combine_rows(a, 0, first, first, last, n);
    }
    return smallest;
}

// The condition number of the determinant, sum of |inverse(j, i)| bound(i, j), which no scaling of rows
// or columns changes. `entry(i, j, bound)` gives an entry of A and the size of what was summed to make it.
template <class Entry>
Mask is_singular(int n, Complex* workspace, Entry entry) {
    Augmented<0> a{workspace, n, n};
    Real bound{}, condition{};
    for (int i = 0; i < n; ++i)
        for (int j = 0; j < n; ++j) {
            a(i, j) = entry(i, j, bound);
            a(i, n + j) = {all(i == j), Real{}};
        }
    eliminate(a);
    for (int i = 0; i < n; ++i)
        for (int j = 0; j < n; ++j) {
            entry(i, j, bound);
            condition += magnitude(a(j, n + i)) * bound;
        }
    return ~(condition < all(singular_condition));
}

// Solves one block. `entry` gives [A | -B], and `store(i, j, value)` takes the solution.
template <int Fixed, class Entry, class Store>
inline Mask solve_block(Augmented<Fixed> a, Entry entry, Store store) {
    const int n = a.size();
    Real bound{}, largest{}, total{};
#pragma GCC unroll 4
    for (int i = 0; i < n; ++i) {
        for (int j = 0; j < n; ++j) {
            a(i, j) = entry(i, j, bound);
            largest = larger(bound, largest);
        }
        for (int j = n; j < a.length(); ++j) a(i, j) = entry(i, j, bound);
    }
    const Real smallest = eliminate(a);
    for (int i = 0; i < n; ++i)
        for (int j = n; j < a.length(); ++j) {
            total += magnitude(a(i, j));
            store(i, j - n, a(i, j));
        }
    Mask failed = ~(total < all(1e308));
    if (any(~(smallest > suspect_pivot * largest))) failed |= is_singular(n, a.entries, entry);
    return failed;
}

inline void report(Mask failed, const Block& block, std::uint8_t* status) {
    for (int lane = 0; lane < width; ++lane) status[block.item[lane]] = failed[lane] ? singular : solved;
}

std::size_t dense_bytes(int size, int columns) {
    const std::size_t n = size, widest = columns > size ? columns : size;
    return sizeof(Complex) * (n * (n + widest + 1) + n * n + 4 * n);
}

template <int Fixed>
void convert_sized(const Conversion& job, std::size_t first, std::size_t end, Complex* workspace) {
    const int n = Fixed ? Fixed : job.size;
    Complex *weights = workspace, *given = weights + 4 * n;
    Augmented<Fixed> a{given + n * n, n, n};
    const std::int32_t* sources = job.sources;
    // X' E = D is solved as E^T X'^T = D^T, so column j of the system is row j of E, and then of D.
    auto entry = [=](int i, int j, Real& bound) {
        const int row = j < n ? j + n : j - n;
        Complex sum{};
        bound = Real{};
        for (int part = 2 * row; part < 2 * row + 2; ++part) {
            const int source = sources[part];
            if (source >= n && source != n + i) continue;
            const Complex term = source < n ? weights[part] * given[source * n + i] : weights[part];
            sum += term;
            bound += magnitude(term);
        }
        return j < n ? sum : -sum;
    };
    for (std::size_t point = first; point < end; point += width) {
        const Block block(point, end - point < width ? int(end - point) : width), matrix = block.times(n * n);
        if (job.weights_vary || point == first) {
            const Block at = block.times(job.weights_vary ? 4 * n : 0);
            for (int k = 0; k < 4 * n; ++k) weights[k] = gather(job.weights + 2 * k, at.item);
        }
        for (int k = 0; k < n * n; ++k) given[k] = gather(job.matrices + 2 * k, matrix.item);
        auto store = [&](int i, int j, const Complex& x) { scatter(x, job.results + 2 * (j * n + i), matrix.item); };
        report(solve_block(a, entry, store), block, job.status);
    }
}

void convert(const Conversion& job, std::size_t first, std::size_t end, void* workspace) {
    auto sized = job.size == 1   ? convert_sized<1>
                 : job.size == 2 ? convert_sized<2>
                 : job.size == 3 ? convert_sized<3>
                 : job.size == 4 ? convert_sized<4>
                                 : convert_sized<0>;
    sized(job, first, end, static_cast<Complex*>(workspace));
}

void solve(const LinearSystem& job, std::size_t first, std::size_t end, void* workspace) {
    const int n = job.size, m = job.columns;
    Augmented<0> a{static_cast<Complex*>(workspace), n, m};
    for (std::size_t point = first; point < end; point += width) {
        const Block block(point, end - point < width ? int(end - point) : width);
        const Block square = block.times(n * n), wide = block.times(n * m);
        auto entry = [&](int i, int j, Real& bound) {
            if (j >= n) return -gather(job.right + 2 * (i * m + j - n), wide.item);
            double sizes[width];
            for (int lane = 0; lane < width; ++lane) sizes[lane] = job.bounds[square.item[lane] + i * n + j];
            __builtin_memcpy(&bound, sizes, sizeof bound);
            return gather(job.matrices + 2 * (i * n + j), square.item);
        };
        auto store = [&](int i, int j, const Complex& x) { scatter(x, job.results + 2 * (i * m + j), wide.item); };
        report(solve_block(a, entry, store), block, job.status);
    }
}

}  // namespace
}  // namespace ymatrix
