// Complex numbers in vector lanes, one frequency to a lane.
//
// This header and the two kernel headers are compiled once for each instruction set. They keep to
// internal linkage and use no library templates, so that the linker can never hand AVX-512 code
// to a machine without it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ymatrix {
namespace {

constexpr int width = YMATRIX_LANES;
using Real = double __attribute__((vector_size(8 * width)));
using Mask = decltype(Real{} < Real{});

struct Complex {
    Real re, im;
};

inline Real all(double x) { return x - Real{}; }
inline Real larger(Real a, Real b) { return a > b ? a : b; }
inline Real smaller(Real a, Real b) { return a < b ? a : b; }
inline Real absolute(Real x) { return (Real)((Mask)x & ~(Mask)all(-0.0)); }

inline bool any(Mask mask) {
    std::int64_t bits = 0;
    for (int lane = 0; lane < width; ++lane) bits |= mask[lane];
    return bits != 0;
}

inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
inline Complex operator-(Complex a) { return {-a.re, -a.im}; }
inline Complex operator*(Complex a, Real b) { return {a.re * b, a.im * b}; }
inline Complex operator*(Complex a, Complex b) { return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
inline void operator+=(Complex& a, Complex b) { a = a + b; }
inline Complex conjugate(Complex a) { return {a.re, -a.im}; }
inline Real norm(Complex a) { return a.re * a.re + a.im * a.im; }

// Within a factor of sqrt(2) of the modulus, which is all that the checks need.
inline Real magnitude(Complex a) { return absolute(a.re) + absolute(a.im); }

// Written so that it contracts to four fused multiply-adds.
inline void add_product(Complex& sum, Complex a, Complex b) {
    sum = {sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

// Lane l takes the complex number at source[index[l]].
inline Complex gather(const double* source, const std::size_t* index) {
    Complex value{};
#pragma GCC unroll 8
    for (int lane = 0; lane < width; ++lane) {
        value.re[lane] = source[2 * index[lane]];
        value.im[lane] = source[2 * index[lane] + 1];
    }
    return value;
}

inline void scatter(const Complex& value, double* target, const std::size_t* index) {
#pragma GCC unroll 8
    for (int lane = 0; lane < width; ++lane) {
        target[2 * index[lane]] = value.re[lane];
        target[2 * index[lane] + 1] = value.im[lane];
    }
}

// A block of `count` items from `first`. Spare lanes repeat the last item, so they need no special case.
struct Block {
    std::size_t item[width];

    Block(std::size_t first, int count) {
        for (int lane = 0; lane < width; ++lane) item[lane] = first + (lane < count ? lane : count - 1);
    }
    Block times(std::size_t stride) const {
        Block scaled = *this;
        for (int lane = 0; lane < width; ++lane) scaled.item[lane] *= stride;
        return scaled;
    }
};

// out(i, j) += sum over k of left(i, k) right(k, j), on a tile that is held in registers.
template <int Rows, int Columns, class Out, class Left, class Right>
inline void update_tile(int i, int j, int depth, Out out, Left left, Right right) {
    Complex sum[Rows][Columns];
#pragma GCC unroll 8
    for (int t = 0; t < Rows * Columns; ++t) sum[t / Columns][t % Columns] = out(i + t / Columns, j + t % Columns);
    for (int k = 0; k < depth; ++k) {
#pragma GCC unroll 8
        for (int t = 0; t < Rows * Columns; ++t)
            add_product(sum[t / Columns][t % Columns], left(i + t / Columns, k), right(k, j + t % Columns));
    }
#pragma GCC unroll 8
    for (int t = 0; t < Rows * Columns; ++t) out(i + t / Columns, j + t % Columns) = sum[t / Columns][t % Columns];
}

constexpr int tile_rows = width == 8 ? 4 : 2;  // AVX-512 has twice the registers

template <int Rows, class Out, class Left, class Right>
inline void update_strip(int i, int begin, int end, int depth, Out out, Left left, Right right) {
    int j = begin;
    for (; j + 2 <= end; j += 2) update_tile<Rows, 2>(i, j, depth, out, left, right);
    if (j < end) update_tile<Rows, 1>(i, j, depth, out, left, right);
}

}  // namespace
}  // namespace ymatrix
