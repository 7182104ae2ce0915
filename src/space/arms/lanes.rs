//! Arithmetic on one configuration or on eight, so that the scalar and the vector checks are one piece of code.
//!
//! AVX2 and NEON fuse a multiplication with an addition. The others round twice, which the model's allowance for rounding covers.

use std::f32::consts::TAU;
use std::ops::{Add, Mul, Sub};

use fearless_simd::{f32x8, prelude::*};

/// The configurations in a batch.
pub(super) const WIDTH: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Row([f32; WIDTH]);

pub(super) trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    const LEN: usize;
    /// How it is kept in memory.
    type Stored: Copy + Default;

    /// `value` in every lane. This and the loads take `self` only for its instruction set.
    fn broadcast(self, value: f32) -> Self;
    fn load_slice(self, values: &[f32]) -> Self;
    fn loaded(self, stored: &Self::Stored) -> Self;
    fn stored(self) -> Self::Stored;
    /// `self * factor + addend`.
    fn times_plus(self, factor: Self, addend: Self) -> Self;
    fn absolute(self) -> Self;
    fn square_root(self) -> Self;
    fn at_least(self, other: Self) -> Self;
    /// The least and the greatest lane.
    fn min_max(self) -> [f32; 2];
    /// A bit for each lane that is less than `limit`.
    fn less_than_mask(self, limit: f32) -> u32;

    #[inline(always)]
    fn scaled_plus(self, factor: f32, addend: Self) -> Self {
        self.times_plus(self.broadcast(factor), addend)
    }

    /// The polynomial with these coefficients, from the constant one up.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f32; N]) -> Self {
        let mut sum = self.broadcast(coefficients[N - 1]);
        for power in (0..N - 1).rev() {
            sum = sum.times_plus(self, self.broadcast(coefficients[power]));
        }
        sum
    }

    /// The sine and cosine, to within 1e-6 for angles up to a few turns.
    #[inline(always)]
    fn sine_cosine(self) -> [Self; 2] {
        const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
        let turns = self.scaled_plus(TAU.recip(), self.broadcast(ROUNDER)) - ROUNDER;
        let half = turns.scaled_plus(-TAU, self) * 0.5;
        let square = half * half;
        let sine = half
            * square.polynomial([1.0, -1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0, 1.0 / 362_880.0, -1.0 / 39_916_800.0]);
        let cosine = square.polynomial([
            1.0,
            -0.5,
            1.0 / 24.0,
            -1.0 / 720.0,
            1.0 / 40_320.0,
            -1.0 / 3_628_800.0,
            1.0 / 479_001_600.0,
        ]);
        [(sine + sine) * cosine, (cosine - sine) * (cosine + sine)]
    }
}

impl Lanes for f32 {
    const LEN: usize = 1;
    type Stored = Self;

    #[inline(always)]
    fn broadcast(self, value: f32) -> Self {
        value
    }

    #[inline(always)]
    fn load_slice(self, values: &[f32]) -> Self {
        values[0]
    }

    #[inline(always)]
    fn loaded(self, stored: &Self) -> Self {
        *stored
    }

    #[inline(always)]
    fn stored(self) -> Self {
        self
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    #[inline(always)]
    fn absolute(self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn min_max(self) -> [f32; 2] {
        [self; 2]
    }

    #[inline(always)]
    fn less_than_mask(self, limit: f32) -> u32 {
        (self < limit).into()
    }
}

impl<S: Simd> Lanes for f32x8<S> {
    const LEN: usize = WIDTH;
    type Stored = Row;

    #[inline(always)]
    fn broadcast(self, value: f32) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    fn load_slice(self, values: &[f32]) -> Self {
        Self::from_slice(self.simd, &values[..WIDTH])
    }

    #[inline(always)]
    fn loaded(self, stored: &Row) -> Self {
        Self::from_slice(self.simd, &stored.0)
    }

    #[inline(always)]
    fn stored(self) -> Row {
        Row(self.into())
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
    }

    #[inline(always)]
    fn absolute(self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn square_root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        self.max(other)
    }

    #[inline(always)]
    fn min_max(self) -> [f32; 2] {
        [self.reduce_min(), self.reduce_max()]
    }

    #[inline(always)]
    fn less_than_mask(self, limit: f32) -> u32 {
        self.simd_lt(self.broadcast(limit)).to_bitmask() as u32
    }
}

/// A vector in each lane.
#[derive(Clone, Copy)]
pub(super) struct Vector3<L>(pub(super) [L; 3]);

impl<L: Lanes> Vector3<L> {
    #[inline(always)]
    pub(super) fn load(token: L, [x, y, z]: &[L::Stored; 3]) -> Self {
        Self([token.loaded(x), token.loaded(y), token.loaded(z)])
    }

    #[inline(always)]
    pub(super) fn stored(self) -> [L::Stored; 3] {
        [self.0[0].stored(), self.0[1].stored(), self.0[2].stored()]
    }

    #[inline(always)]
    pub(super) fn times_plus(self, factor: L, Self([x, y, z]): Self) -> Self {
        Self([self.0[0].times_plus(factor, x), self.0[1].times_plus(factor, y), self.0[2].times_plus(factor, z)])
    }

    #[inline(always)]
    pub(super) fn minus(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }

    #[inline(always)]
    pub(super) fn times(self, factor: L) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }

    #[inline(always)]
    pub(super) fn dot_plus(self, [x, y, z]: [f32; 3], addend: f32) -> L {
        self.0[2].scaled_plus(z, self.0[1].scaled_plus(y, self.0[0].scaled_plus(x, self.0[0].broadcast(addend))))
    }

    #[inline(always)]
    pub(super) fn square(self) -> L {
        let [x, y, z] = self.0;
        z.times_plus(z, y.times_plus(y, x * x))
    }
}

/// A rigid transform in each lane: its three axes, and its origin.
#[derive(Clone, Copy)]
pub(super) struct Transform<L>(pub(super) [Vector3<L>; 4]);

impl<L: Lanes> Transform<L> {
    #[inline(always)]
    pub(super) fn load(token: L, [x, y, z, origin]: &[[L::Stored; 3]; 4]) -> Self {
        Self([Vector3::load(token, x), Vector3::load(token, y), Vector3::load(token, z), Vector3::load(token, origin)])
    }

    #[inline(always)]
    pub(super) fn stored(self) -> [[L::Stored; 3]; 4] {
        [self.0[0].stored(), self.0[1].stored(), self.0[2].stored(), self.0[3].stored()]
    }

    #[inline(always)]
    pub(super) fn direction(&self, [a, b, c]: [f32; 3]) -> Vector3<L> {
        let [x, y, z, _] = self.0;
        z.times_plus(x.0[0].broadcast(c), y.times_plus(x.0[0].broadcast(b), x.times(x.0[0].broadcast(a))))
    }

    #[inline(always)]
    pub(super) fn point(&self, [a, b, c]: [f32; 3]) -> Vector3<L> {
        let [x, y, z, origin] = self.0;
        z.times_plus(x.0[0].broadcast(c), y.times_plus(x.0[0].broadcast(b), x.times_plus(x.0[0].broadcast(a), origin)))
    }
}
