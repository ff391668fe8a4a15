// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_Chebyshev.hpp"
#include "AsyncHSS_Details_Combinations.hpp"
#include "AsyncHSS_Details_DiagonalSplitting.hpp"
#include "AsyncHSS_Details_RowSurvey.hpp"
#include "AsyncHSS_Details_StationaryIteration.hpp"
#include "Samples.hpp"

#include <limits>

namespace AsyncHSS::Test {
namespace {

enum class Output { Update, UpdateWithMomentum, Residual, Nothing };

template <class T, class From>
Vectors<T, Device> converted(const Vectors<From, Device>& from) {
  Vectors<T, Device> to("", from.extent(0), from.extent(1));
  std::transform(from.data(), from.data() + from.size(), to.data(),
                 [](const From& value) { return static_cast<T>(value); });
  return to;
}

/// The rows of each column of the output, and last the sums. The weights are the diagonal itself.
template <class Scalar, class T>
Dense<Scalar> sweep(const Kernel<T, Device>& kernel, const Sample<Scalar>& sample, Output output) {
  const int n = sample.layout().numRows;
  const auto x = converted<T>(randomBlock(sample, n, 3));
  const auto out = converted<T>(randomBlock(sample, n, 5));
  Sweep<T, Device> operands{converted<T>(randomBlock(sample, n, 4)), x, {}, {}};
  if (output == Output::UpdateWithMomentum) {
    operands.size = {0.7, 0.4};
  }
  if (output != Output::Nothing) {
    operands.out = out;
  }
  if (output == Output::Update || output == Output::UpdateWithMomentum) {
    operands.weights = kernel.diagonal();
  }
  ResidualSums sums(numVectors);
  sums.scales = {0.01, 0.02};
  // Interior rows must not so much as multiply a ghost by zero.
  for (int k = 0; k < sample.numGhosts * numVectors; ++k) {
    x(sample.position(n + k / numVectors), k % numVectors) = std::nanf("");
  }
  kernel.sweep(Rows::Interior, operands, sums);
  Kokkos::deep_copy(x, converted<T>(randomBlock(sample, n + sample.numGhosts, 3)));
  kernel.sweep(Rows::Boundary, operands, sums);

  Dense<Scalar> result(numVectors);
  for (int k = 0; k < n * numVectors; ++k) {
    result[k % numVectors].push_back(
        Impl<Scalar>(out(sample.position(k / numVectors), k % numVectors)));
  }
  result.emplace_back(sums.squares().begin(), sums.squares().end());
  return result;
}

TEST_REAL_AND_COMPLEX(Kernels, CsrFollowsTheFormula) {
  for (const auto& sample : samples<Scalar>()) {
    const int n = sample.layout().numRows;
    const auto x = randomBlock(sample, n + sample.numGhosts, 3);
    const auto b = randomBlock(sample, n, 4);
    const auto before = randomBlock(sample, n, 5);
    Dense<Scalar> expected(numVectors);
    expected.emplace_back(numVectors);
    for (int k = 0; k < n * numVectors; ++k) {
      const int i = k / numVectors;
      const int j = k % numVectors;
      Scalar r = b(sample.position(i), j);
      Scalar diagonal = 0;
      for (const auto& [column, value] : sample.rows[i]) {
        r -= value * Scalar(x(sample.position(column), j));
        diagonal += column == i ? value : 0;
      }
      const Scalar now = x(sample.position(i), j);
      expected[j].push_back(now + 0.7 * diagonal * r +
                            0.4 * (now - Scalar(before(sample.position(i), j))));
      expected.back()[j] += std::norm(0.01 * (j + 1) * r);
    }
    const CsrKernel<Impl<Scalar>, Device> kernel(onHost(sample.localRows()));
    TEST_THAT(distance(sweep(kernel, sample, Output::UpdateWithMomentum), expected), <, 1e-11);
  }
}

TEST_REAL_AND_COMPLEX(Kernels, SlicedMatchesCsrInEveryInstructionSet) {
  for (const auto& sample : samples<Scalar>()) {
    const CsrKernel<Impl<Scalar>, Device> plain(onHost(sample.localRows()));
    for (int set = 0; set <= static_cast<int>(widestInstructionSet()); ++set) {
      const auto instructions = static_cast<InstructionSet>(set);
      const SlicedKernel<Impl<Scalar>, Device> tuned(sample.localRows(), 1, instructions);
      const SlicedKernel<Single<Impl<Scalar>>, Device> single(sample.localRows(), 1, instructions);
      out << tuned.name() << ", " << sample.rows.size() << " rows\n";
      for (const auto output :
           {Output::Update, Output::UpdateWithMomentum, Output::Residual, Output::Nothing}) {
        auto expected = sweep(plain, sample, output);
        TEST_THAT(distance(sweep(tuned, sample, output), expected), <, 1e-11);
        TEST_THAT(distance(sweep(single, sample, output), expected), <, 1e-4);
      }
    }
  }
}

/// Gives the ghosts new values at each step, and keeps what is sent of one row.
template <class T>
struct Recorder final : Exchange<T, Device> {
  Recorder(const Layout& layout, int watched) : layout(layout), watched(watched) {}

  void receive(const Vectors<T, Device>& x) override {
    std::fill_n(&x(layout.firstGhost(), 0), layout.numGhosts,
                T(0.1 * static_cast<double>(sent.size())));
  }
  void send(const Vectors<const T, Device>& x) override { sent.push_back(x(watched, 0)); }
  void start(long long /*numSteps*/) override {}
  void finish() override {}
  Staleness staleness() const override { return {}; }

  Layout layout;
  int watched;
  std::vector<T> sent;
};

TEST_REAL_AND_COMPLEX(Kernels, TemporalBlockingGivesTheBitsOfItsStepsOneByOne) {
  using T = Impl<Scalar>;
  for (const auto& sample : {stencil<Scalar>(30, 3, true), stencil<Scalar>(150, 2, false),
                             scattered<Scalar>(2000, false)}) {
    const Layout layout = sample.layout();
    const SlicedKernel<T, Device> kernel(sample.localRows());
    // Far from any row that reads a ghost.
    const int watched = Layout::firstRow + layout.numRows / 3;
    const auto run = [&](int depth) {
      auto splitting = diagonalSplitting<T, Device>(kernel, 9);
      splitting.stepSizes = chebyshevStepSizes(0.5, 5, 0);
      splitting.blocking = depth > 1 ? kernel.makeBlockingOf(depth, {watched}) : nullptr;
      StationaryIteration<T, Device> block(layout, numVectors);
      const auto x = randomBlock(sample, 0, 0);
      block.sums().scales = {1, 1};
      Recorder<T> exchange(layout, watched);
      FixedSteps rule{19};
      block.run(splitting, randomBlock(sample, layout.numRows, 4), x, exchange, rule);
      exchange.sent.insert(exchange.sent.end(), block.latest().data(),
                           block.latest().data() + x.size());
      return std::pair(exchange.sent, block.sums().squares()[1]);
    };
    const auto expected = run(1);
    for (const int depth : {2, 4, 8}) {
      const auto [values, squares] = run(depth);
      TEST_ASSERT(values == expected.first);
      TEST_FLOATING_EQUALITY(squares, expected.second, 1e-12);
    }
  }
}

template <class Scalar>
void checkProductsAndSums(int count, Teuchos::FancyOStream& out, bool& success) {
  const auto sample = stencil<Scalar>(2500, 1, true);
  constexpr int n = 2497;
  std::mt19937 random(1);
  std::vector<Vectors<Impl<Scalar>, Device>> vectors;
  Coefficients factors;
  for (int k = 0; k < count; ++k) {
    vectors.push_back(randomBlock(sample, 2500, k + 1));
    factors.emplace_back(randomScalar<Scalar>(random));
  }
  const auto sum = randomBlock(sample, 0, 0);
  combine(vectors.data(), factors, n, storeIn(sum.data()));
  Coefficients products(count);
  double error = 0;
  for (int i = Layout::firstRow; i < Layout::firstRow + n; ++i) {
    Complex rest = Scalar(sum(i, 0));
    for (int k = 0; k < count; ++k) {
      products[k] += std::conj(Scalar(vectors[k](i, 0))) * Scalar(vectors[1](i, 0));
      rest -= factors[k] * Scalar(vectors[k](i, 0));
    }
    error += std::abs(rest);
  }
  TEST_THAT(error, <, 5e-12 * count);
  TEST_ASSERT(sum(Layout::firstRow + n, 0) == 0.0);
  const auto parts = innerProducts(vectors.data(), count, vectors[1], n);
  for (std::size_t k = 0; k < products.size(); ++k) {
    TEST_THAT(std::abs(Complex(parts[2 * k], parts[2 * k + 1]) - products[k]), <, 1e-11);
  }
}

TEST_REAL_AND_COMPLEX(Kernels, InnerProductsAndSumsFollowTheFormulas) {
  checkProductsAndSums<Scalar>(2, out, success);
  const DeviceEmulation emulation;
  // More than two launches take.
  checkProductsAndSums<Scalar>(2 * Terms<Impl<Scalar>>::most + 3, out, success);
}

double fractionOf(SliceKind kind, const SlicedMatrix<double>& matrix) {
  const auto& ids = matrix.patternOfSlice;
  const auto count = std::count_if(ids.begin(), ids.end(),
                                   [&](int id) { return matrix.patterns[id].kind == kind; });
  return static_cast<double>(count) / static_cast<double>(ids.size());
}

TEUCHOS_UNIT_TEST(Kernels, StencilsNeedNoGathers) {
  const SlicedMatrix<double> varying(onHost(stencil<double>(20, 3, false).localRows()));
  TEST_EQUAL(fractionOf(SliceKind::Regular, varying), 1);
  TEST_EQUAL(varying.patterns.size(), varying.patternOfSlice.size());
  TEST_EQUAL(fractionOf(SliceKind::Narrow,
                        SlicedMatrix<double>(onHost(scattered<double>(200, false).localRows()))),
             1);
}

TEUCHOS_UNIT_TEST(Kernels, EqualSlicesAreStoredOnce) {
  // Along each axis a slice is first, inside or last.
  const SlicedMatrix<double> matrix(onHost(stencil<double>(32, 3, true).localRows()));
  // Each thread keeps those of its own part.
  TEST_THAT(matrix.patterns.size(), >=, 27U);
  TEST_THAT(matrix.patterns.size(), <=, 27U + 9U * (numHostThreads() - 1));
}

TEUCHOS_UNIT_TEST(Kernels, ALongRowIsNotPadded) {
  const auto rows = onHost(scattered<double>(2000, true).localRows());
  const SlicedMatrix<double> matrix(rows);
  TEST_THAT(matrix.patterns.front().numChunks + matrix.patterns[1].numChunks, >, 1000);
  TEST_THAT(2 * matrix.values.size(), <, 3 * rows.values.size());
}

TEST_REAL_AND_COMPLEX(Kernels, FarColumnsGetWideOffsets) {
  const auto sample = scattered<Scalar>(70000, true);
  TEST_THAT(fractionOf(SliceKind::Wide,
                       SlicedMatrix<double>(onHost(scattered<double>(70000, true).localRows()))),
            >, 0.1);
  const CsrKernel<Impl<Scalar>, Device> plain(onHost(sample.localRows()));
  const SlicedKernel<Impl<Scalar>, Device> tuned(sample.localRows());
  auto expected = sweep(plain, sample, Output::Update);
  auto found = sweep(tuned, sample, Output::Update);
  // The sums are large, and round accordingly.
  expected.pop_back();
  found.pop_back();
  TEST_THAT(distance(found, expected), <, 1e-9);
}

TEST_REAL_AND_COMPLEX(Kernels, NewValuesKeepTheLayoutUnlessEqualSlicesPart) {
  for (auto sample : samples<Scalar>()) {
    SlicedKernel<Impl<Scalar>, Device> kernel(sample.localRows());
    for (auto& row : sample.rows) {
      std::for_each(row.begin(), row.end(),
                    [](auto& entry) { entry.second = 0.1 - 0.5 * entry.second; });
    }
    TEST_ASSERT(kernel.update(onHost(sample.localRows()), 1));
    const CsrKernel<Impl<Scalar>, Device> plain(onHost(sample.localRows()));
    TEST_THAT(distance(sweep(kernel, sample, Output::Update), sweep(plain, sample, Output::Update)),
              <, 1e-11);
  }
  SlicedKernel<Impl<Scalar>, Device> shared(stencil<Scalar>(50, 2, true).localRows());
  TEST_ASSERT(!shared.update(onHost(stencil<Scalar>(50, 2, false).localRows()), 1));
}

TEST_REAL_AND_COMPLEX(Kernels, FingerprintSeesEveryChange) {
  const auto original = stencil<Scalar>(4, 2, true);
  const auto before = fingerprint(original.localRows());
  TEST_ASSERT(fingerprint(stencil<Scalar>(4, 2, true).localRows()) == before);
  TEST_EQUAL(fingerprint(stencil<Scalar>(4, 2, false).localRows()).pattern, before.pattern);
  TEST_THAT(fingerprint(stencil<Scalar>(16, 1, true).localRows()).pattern, !=, before.pattern);
  const auto differs = [&](auto change) {
    auto sample = original;
    change(sample.rows);
    return !(fingerprint(sample.localRows()) == before);
  };
  constexpr double lastBit = 1 + std::numeric_limits<double>::epsilon();
  TEST_ASSERT(differs([](auto& rows) { rows[5][1].second *= lastBit; }));
  TEST_ASSERT(differs([](auto& rows) { rows[5][1].second *= -1, rows[6][1].second *= -1; }));
  TEST_ASSERT(differs([](auto& rows) { std::swap(rows[5][1].second, rows[5][2].second); }));
  TEST_ASSERT(differs([](auto& rows) { std::swap(rows[5], rows[6]); }));
  TEST_ASSERT(differs([](auto& rows) { rows[5][1].first = 15; }));
}

}  // namespace
}  // namespace AsyncHSS::Test
