// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Details_BlockLayout.hpp"

#include "AsyncHSS_Details_Description.hpp"

namespace AsyncHSS::Details {

namespace {

template <class... Words>
void requireOf(const Method& node, bool condition, const Words&... words) {
  if (!condition) {
    throw std::invalid_argument(join("AsyncHSS: ", node.path, node.path.empty() ? "" : ": ",
                                     "the method \"", node.type, "\" ", words..., '.'));
  }
}

std::string setInWords(const Fields& fields, const std::vector<bool>& set) {
  std::string words = std::count(set.begin(), set.end(), true) == 1 ? "field" : "fields";
  for (int field = 0; field < fields.count; ++field) {
    words += set[field] ? join(' ', fields.nameOf(field)) : "";
  }
  return words;
}

/// The set of "first fields", and the others.
std::array<std::vector<bool>, 2> setsOf(const Method& node, const Fields& fields) {
  const bool needsSecond = !node.is(MethodType::Alternating);
  requireOf(node, fields.count > 1 || !needsSecond,
            R"(needs several fields, and the matrix shows only one. Give "Fields")");
  std::vector<bool> first(fields.count);
  for (const int label : labelsIn(node.get(Keys::firstFields))) {
    int field = 0;
    while (field < fields.count && fields.nameOf(field) != label) {
      ++field;
    }
    requireOf(node, field < fields.count, "has the label ", label,
              R"( in "first fields", but the matrix has only the )",
              setInWords(fields, std::vector<bool>(fields.count, true)));
    first[field] = true;
  }
  std::vector<bool> second = first;
  second.flip();
  requireOf(node, !needsSecond || std::count(second.begin(), second.end(), true) > 0,
            R"(has all fields in "first fields", and none left for its second part)");
  return {first, second};
}

}  // namespace

Geometry geometryOfBlock(const Geometry& whole, const std::vector<int>& picked,
                         const Partition<HostDevice>& block) {
  const auto pick = [&](const NearNullSpace& all, bool keepsZeros) {
    const NearNullSpace part = block.vectors<double>(all.extent_int(1));
    int numKept = 0;
    for (int j = 0; j < all.extent_int(1); ++j) {
      double largest = 0;
      for (std::size_t row = 0; row < picked.size(); ++row) {
        const double value = rowData(part, numKept)[row] = rowData(all, j)[picked[row]];
        largest = std::max(largest, std::abs(value));
      }
      numKept += keepsZeros || block.largest({largest})[0] > 0 ? 1 : 0;
    }
    return numKept > 0 ? columnsOf(part, 0, numKept) : NearNullSpace();
  };
  return {pick(whole.coordinates, true), pick(whole.nullSpace, false), pick(whole.labels, true)};
}

std::string kindsInWords(const FieldTraits& traits) {
  constexpr std::array kinds{"elliptic", "a transport", "like a mass matrix", "a constraint"};
  std::string words;
  for (const FieldTrait& field : traits.fields) {
    words += join(words.empty() ? "field " : ", ", field.name, " is ",
                  kinds.at(static_cast<std::size_t>(field.kind)));
  }
  return words;
}

std::string blockMethodInWords(const Method& node) {
  if (node.is(MethodType::Schur)) {
    return join("the ", node.get(Keys::factorization), " Schur factorization");
  }
  if (node.is(MethodType::Alternating)) {
    return node.get(Keys::decoupling) == "none" ? "two stages in alternation" : "CPR";
  }
  return node.is(MethodType::BlockJacobi)        ? "block Jacobi by fields"
         : node.is(MethodType::BlockGaussSeidel) ? "block Gauss-Seidel by fields"
         : node.is(MethodType::ShiftedLaplacian) ? "a shifted Laplacian"
         : node.is(MethodType::Presb)            ? "PRESB"
         : node.is(MethodType::InexactPmhss)     ? "inexact PMHSS"
                                                 : "auxiliary spaces";
}

template <class T>
BlockLayout<T>::BlockLayout(const Method& node, const Subspaces<T>& subspaces, const Fields& fields,
                            const EdgeMesh* edges, const std::function<NamedRows<T>()>& complement)
    : words(blockMethodInWords(node)) {
  if (node.is(MethodType::Schur)) {
    takeSchur(node, subspaces, fields, complement);
  } else if (node.is(MethodType::Alternating)) {
    takeAlternating(node, subspaces, fields);
  } else if (node.is(MethodType::Presb)) {
    requireOf(node, fields.count == 2, "needs two fields, but the matrix shows ", fields.count,
              R"(. "Fields" sets them)");
    auto [first, second] = subspaces.presb();
    blocks.push_back(
        {Part::First, "the first diagonal block plus the coupling below it", std::move(first)});
    blocks.push_back({Part::Second, "the same minus the coupling beside it", std::move(second)});
  } else if (node.is(MethodType::InexactPmhss)) {
    blocks.push_back(
        {Part::First, "the real plus the imaginary part", subspaces.realPlusImaginary()});
    order = {0};
  } else if (node.is(MethodType::ShiftedLaplacian)) {
    blocks.push_back({Part::First, "the damped matrix", subspaces.damped(node.get(Keys::damping))});
    order = {0};
  } else if (node.is(MethodType::AuxiliarySpace)) {
    requireOf(node, edges != nullptr,
              R"(needs "D0" and "Coordinates", and the rows where you have them)");
    blocks.push_back({Part::First, "gradients", subspaces.gradients(*edges), true});
    blocks.push_back(
        {Part::Second, "vector fields on the nodes", subspaces.nodalVectors(*edges), true});
    blocks.push_back({Part::Smoother, "the edges"});
    order = {1, 2, 0};
  } else {
    const auto [first, second] = setsOf(node, fields);
    blocks.push_back({Part::First, setInWords(fields, first), subspaces.block(first)});
    blocks.push_back({Part::Second, setInWords(fields, second), subspaces.block(second)});
    isAdditive = node.is(MethodType::BlockJacobi);
  }
}

template <class T>
void BlockLayout<T>::takeSchur(const Method& node, const Subspaces<T>& subspaces,
                               const Fields& fields,
                               const std::function<NamedRows<T>()>& complement) {
  const auto [first, second] = setsOf(node, fields);
  const std::string kind = node.get(Keys::complement);
  requireOf(
      node, kind != "given" || complement,
      R"(needs "hss: schur complement" for the complement "given", and the rows where you have them)");
  blocks.push_back({Part::First, setInWords(fields, first), subspaces.block(first)});
  blocks.push_back({Part::Second,
                    join(setInWords(fields, second), ", by the ", kind, " complement"),
                    kind == "given"     ? subspaces.givenComplement(second, complement())
                    : kind == "product" ? subspaces.productComplement(second)
                                        : subspaces.diagonalComplement(second)});
  const std::string factors = node.get(Keys::factorization);
  order = factors == "upper" ? std::vector{1, 0} : factors == "full" ? std::vector{0, 1, 0} : order;
  isAdditive = factors == "diagonal";
}

template <class T>
void BlockLayout<T>::takeAlternating(const Method& node, const Subspaces<T>& subspaces,
                                     const Fields& fields) {
  const std::vector<bool> first = setsOf(node, fields)[0];
  if (node.get(Keys::decoupling) == "none") {
    blocks.push_back({Part::First, setInWords(fields, first), subspaces.block(first)});
  } else {
    requireOf(node, std::count(first.begin(), first.end(), true) == 1,
              R"(needs one label in "first fields" for "quasi-impes")");
    const auto field = std::find(first.begin(), first.end(), true) - first.begin();
    blocks.push_back({Part::First, setInWords(fields, first) + ", decoupled",
                      subspaces.decoupled(static_cast<int>(field)), true});
  }
  blocks.push_back({Part::Second, "the whole matrix"});
}

template struct BlockLayout<double>;
template struct BlockLayout<Kokkos::complex<double>>;

}  // namespace AsyncHSS::Details
