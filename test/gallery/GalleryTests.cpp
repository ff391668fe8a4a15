// SPDX-License-Identifier: BSD-3-Clause
#include "AsyncHSS_Gallery_MatrixMarketWriter.hpp"
#include "AsyncHSS_Gallery_Memory.hpp"
#include "AsyncHSS_Gallery_OutputFile.hpp"
#include "AsyncHSS_Gallery_TextFile.hpp"
#include "ScratchFile.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include <filesystem>
#include <fstream>
#include <sstream>

namespace AsyncHSS::Test {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;

std::string widened(const std::string& text, std::size_t before, std::size_t after) {
  std::string wide;
  for (const char c : text) {
    wide.append(before, '\0').append(1, c).append(after, '\0');
  }
  return wide;
}

const std::string banner = "%%MatrixMarket matrix coordinate real general\n";

TEUCHOS_UNIT_TEST(Gallery, ModelProblemsHaveThePapersEntries) {
  // h = 1/4, so c h / 2 = 2.5. Point 13 is the centre of the cube.
  std::vector<double> centre(27);
  centre[13] = 6;
  centre[4] = centre[10] = centre[12] = -3.5;
  centre[14] = centre[16] = centre[22] = 1.5;
  TEST_EQUAL(distance(toDense(*convectionDiffusion(world(), 3))[13], centre), 0);

  const Complex diagonal(4 - M_PI * M_PI / 9, 10 * M_PI / 9 + 0.08);
  const Complex neighbor(-1, -0.02);
  TEST_THAT(
      distance(toDense(*structuralDynamics(world(), 2))[1], {neighbor, diagonal, 0, neighbor}), <,
      1e-14);
}

TEUCHOS_UNIT_TEST(Gallery, RandomSolutionIsUniformAndTheSameOnAnyRanks) {
  constexpr int n = 10000;
  const auto x = gather(*randomVectors<double>(evenMap(n)));
  const Comm self = rcp(new Teuchos::MpiComm<int>(MPI_COMM_SELF));
  TEST_ASSERT(x == gather(*randomVectors<double>(evenMap(n, self))));
  for (const double quantile : {0.0, 0.1, 0.5, 0.9, 1.0}) {
    const auto below = std::count_if(x.begin(), x.end(), [&](double v) { return v < quantile; });
    TEST_THAT(std::abs(static_cast<double>(below) / n - quantile), <, 0.02);
  }
}

TEUCHOS_UNIT_TEST(Gallery, FilesAsPeopleSaveThemReadAlike) {
  const std::string clean = banner + "2 2 3\n1 1 12.5\n2 1 -2\n2 2 0.25\n";
  for (
      const std::string& text : {
          clean,
          "\xEF\xBB\xBF" + clean,
          "\xFF\xFE" + widened(clean, 0, 1),
          "\xFE\xFF" + widened(clean, 1, 0),
          widened(clean, 0, 1),
          "\xFF\xFE\0\0"s + widened(clean, 0, 3),
          "\0\0\xFE\xFF"s + widened(clean, 3, 0),
          widened(clean, 1, 0),
          widened(clean, 0, 3),
          widened(clean, 3, 0),
          "My matrix\n\n" + clean + "\n% the end\n",
          "% MatrixMarket export of a pump\n" + clean + "\f\n",
          "%%MatrixMarket matrix array real general % by columns\n2 2\n12.500% first\n-2 % 2\n1.-400\n0.25\n"s,
          " %MATRIXMARKET Matrix Coordinate Real General\r\n\r\n2\t2\t3\r\n1 1 12.5\r\n2 1 -2\r\n2 2 +.25"s,
          banner + "2 2 3\r1 1 1.25D+01\r2 1 -2.0d0\r2 2 25E-2 % last\r",
          banner + "2 2 3\n1 1 12,500\n2 1 \u22122\n2 2 0,25\n",
          banner + "2;2;3\n1;1;12,5\n2;1;-2\n2;2;0,25\n",
          banner + "2, 2, 3\n1, 1, 12.5\n2,1,-2\n2,2,0.25\n",
          banner + "2 2 5\n2 2 0.25\n1 1 10\n2.0 1.0 -2\n1 1 2.5\n1 2 1e-999\n",
          "%%MatrixMarket matrix array real general\n2 2\n12.5\n-2\n0\n0.25\n"s,
      }) {
    TEST_EQUAL(distance(readText(text), {{12.5, 0}, {-2, 0.25}}), 0);
  }
}

TEUCHOS_UNIT_TEST(Gallery, WideTextBecomesUtf8AndABrokenCharacterStopsNothing) {
  // No other rank has the file.
  if (world()->getRank() > 0) {
    return;
  }
  const auto lineOf = [](const std::string& bytes) {
    const ScratchFile scratch(bytes);
    TextFile file(scratch.path);
    std::string line;
    file.readLine(line);
    return line;
  };
  TEST_EQUAL(lineOf("\xFF\xFE\xF6\0\x12\x22\r\0"s), "\u00F6\u2212"s);
  TEST_EQUAL(lineOf("\0\0\xFE\xFF\0\x01\xF6\0"s), "\U0001F600"s);
  // Half a pair of surrogates, a number beyond Unicode, and a last character that is cut short.
  TEST_EQUAL(lineOf("\xFF\xFE\x3D\xD8x\0\0\xDEy\0z"s), "\uFFFDx\uFFFDy"s);
  TEST_EQUAL(lineOf("\xFF\xFE\0\0\xFF\xFF\xFF\xFFx\0\0\0"s), "\uFFFDx"s);
  // After one unit, the pairs straddle the end of any buffer.
  std::string pairs = "\xFF\xFEx\0"s;
  std::string expected = "x";
  for (int k = 0; k < 50000; ++k) {
    pairs += "\x3D\xD8\0\xDE"s;
    expected += "\U0001F600";
  }
  TEST_ASSERT(lineOf(pairs) == expected);
}

TEUCHOS_UNIT_TEST(Gallery, SymmetriesAreExpanded) {
  const auto read = [](const std::string& rest) {
    return readText("%%MatrixMarket matrix " + rest);
  };
  const Complex z(2, 3);
  TEST_EQUAL(distance(read("coordinate complex hermitian\n2 2 2\n1 1 1 0\n2 1 2 3\n"),
                      {{1, std::conj(z)}, {z, 0}}),
             0);
  TEST_EQUAL(distance(read("array complex symmetric\n2 2\n1 0\n2 3\n4 0\n"), {{1, z}, {z, 4}}), 0);
  TEST_EQUAL(distance(read("array integer skew-symmetric\n3 3\n1\n2\n3\n"),
                      {{0, -1, -2}, {1, 0, -3}, {2, 3, 0}}),
             0);
  TEST_EQUAL(distance(read("array unsigned-integer symmetric\n2 2\n1\n2\n3\n"), {{1, 2}, {2, 3}}),
             0);
  TEST_EQUAL(distance(read("coordinate pattern symmetric\n2 2 1\n1 2\n"), {{0, 1}, {1, 0}}), 0);
}

TEUCHOS_UNIT_TEST(Gallery, FaultsNameTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "line 1: this is no Matrix Market file"},
      {"1 1 1\n1 1 1\n", "lacks the banner"},
      {"\x1F\x8B\x08", "compressed"},
      {"BZh91AY&SY", "Unpack it first"},
      {std::string(257, 'x') + "ustar\0"s, "an archive"},
      {banner + std::string((1U << 20U) + 1, '%'), "line 2: the line is longer"},
      {"%%MatrixMarket matrix coordinate reel general\n", "line 1: the banner has \"reel\""},
      {banner, "ends before its line of sizes"},
      {banner + "2 2\n", "line 2: the line of sizes"},
      {banner + "2 -2 1\n", "\"-2\" is no valid size"},
      {banner + "2 3 1\n1 1 1\n", "not square: it has 2 rows and 3 columns"},
      {banner + "2 2 2\n1 1 1\n", "ends after 1 of its 2 entries"},
      {banner + "1 1 1000000000000000\n1 1 1\n",
       "its 1000000000000000 entries would need at least"},
      {banner + "1 1 1\n1 1 1\n1 1 1\n", "line 4: there are more than the 1 entries"},
      {banner + "1 1 1\n0 0 1\n", "line 3: the row index 0 is outside 1 to 1. Matrix Market"},
      {banner + "1 1 1\n1 2 1\n", "column index 2"},
      {banner + "1 1 1\n1.5 1 1\n", "\"1.5\" is no row index"},
      {banner + "1 1 1\n1 1 1.5x\n", "line 3: \"1.5x\" is no number"},
      {banner + "1 1 1\n1 1 1e999\n", "\"1e999\" is no number"},
      {banner + "1 1 1\n1 1 1 2\n", "3 numbers on each line, but this one has 4"},
      {banner + "1 1 1\n1 1 1,250\n", "line 3: the comma may mark decimals or thousands"},
      {banner + "1 1 2\n1 1 1.250\n1 1 0,5\n", "line 3: the point may mark decimals or thousands"},
      {"%%MatrixMarket matrix array integer general\n1 1\n1.250\n", "line 3: the point may mark"},
      {banner + "1 1 1\n1 1 50%\n", "line 3: \"50%\" is no number"},
      {banner + "1 1 1\n1 1 50 %\n", "line 3: the banner calls for 3 numbers"},
      {banner + "1000000000 1000000000 1\n1 1 1\n",
       "row 2 is empty, and only 1 of the 1000000000 rows have entries"},
      {"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "both sides"},
      {"%%MatrixMarket matrix coordinate real skew-symmetric\n1 1 1\n1 1 1\n", "contradicts"}};
  for (const auto& fault : cases) {
    TEST_REFUSED(readText(fault.first), fault.second);
  }
  TEST_REFUSED(readFile("no such file.mtx"), "no such file.mtx: cannot be read");
  TEST_REFUSED(readFile("."), "directory");
}

TEUCHOS_UNIT_TEST(Gallery, TheStatedLimitsAreExact) {
  for (const std::string& text : {banner + "1 1 1\n1 1 7\n", "1 1 7\n"s}) {
    TEST_EQUAL(distance(readText(std::string(99, '\n') + text), {{7}}), 0);
    TEST_REFUSED(readText(std::string(100, '\n') + text), "none of its first 100 lines");
    TEST_EQUAL(distance(readText(text + std::string(1U << 20U, '%')), {{7}}), 0);
    TEST_REFUSED(readText(text + std::string((1U << 20U) + 1, '%')), "the line is longer");
  }

  const auto sizes = [](long long rows, long long columns) {
    return banner + std::to_string(rows) + ' ' + std::to_string(columns) + " 1\n1 1 7\n";
  };
  const long long mostForRanks = ((1LL << 31) - 2) * world()->getSize();
  // Where global indices are int, as in Debian's Trilinos 17, more ranks take no more rows.
  const long long mostRows = std::min<long long>(mostForRanks, std::numeric_limits<GO>::max() - 1);
  TEST_REFUSED(readText(sizes(mostRows, mostRows)), "row 2 is empty");
  TEST_REFUSED(readText(sizes(mostRows + 1, mostRows + 1)),
               mostRows < mostForRanks ? "would need larger global indices" : "rows are too many");
  TEST_REFUSED(readText(sizes(mostForRanks + 1, mostForRanks + 1)), "rows are too many");

  const auto readDiagonal = [&](int numFilled, int numEmpty) {
    std::ostringstream text;
    text << banner << numFilled + numEmpty << ' ' << numFilled + numEmpty << ' ' << numFilled;
    for (int row = 1; row <= numFilled; ++row) {
      text << '\n' << row << ' ' << row << " 7";
    }
    return FileReader(world(), ScratchFile(text.str()).path).readMatrix<double>();
  };
  TEST_EQUAL(readDiagonal(1, 1000000)->getGlobalNumRows(), 1000001U);
  TEST_REFUSED(readDiagonal(1, 1000001), "row 2 is empty");
  TEST_EQUAL(readDiagonal(11000, 1100000)->getGlobalNumRows(), 1111000U);
  TEST_REFUSED(readDiagonal(11000, 1100001), "row 11001 is empty");

  const auto readVectors = [&](long long rows, long long columns) {
    return FileReader(world(), ScratchFile(sizes(rows, columns)).path)
        .readVectors<double>(evenMap(rows));
  };
  TEST_EQUAL(readVectors(3, 10000)->getNumVectors(), 10000U);
  TEST_REFUSED(readVectors(3, 10001), "more than 10000 columns");
  TEST_REFUSED(readVectors(2000000000, 10000), "in 10000 columns would need at least");
  TEST_REFUSED(Gallery::requireIndices(1e19, "so many rows"), "would need larger global indices");
}

TEST_REAL_AND_COMPLEX(Gallery, VectorsReadBackBitForBit) {
  // Long enough to be dealt out in several pieces.
  const auto X = randomVectors<Scalar>(evenMap(100000), 3);
  X->getVectorNonConst(1)->scale(-1e-310);
  X->getVectorNonConst(2)->scale(1e300);
  const ScratchFile file;
  writeVectors(*X, file.path);
  const auto back = FileReader(world(), file.path).readVectors<Scalar>(X->getMap());
  for (int j = 0; j < 3; ++j) {
    TEST_ASSERT(gather(*back, j) == gather(*X, j));
  }
  TEST_REFUSED(FileReader(world(), file.path).readVectors<Scalar>(evenMap(5)),
               "100000 rows, but the matrix has 5");
  TEST_REFUSED(writeVectors(*X, file.path + "/x.mtx"), "cannot be written");
}

TEUCHOS_UNIT_TEST(Gallery, AFullDiskOrAnInterruptLeavesTheOldFileAndNoOther) {
  const fs::path folder =
      fs::temp_directory_path() / ("asynchss folder " + std::to_string(getpid()));
  fs::create_directory(folder);
  const std::string path = folder / std::string(250, 'x');
  std::ofstream(path) << "old";
  for (const bool isInterrupted : {false, true}) {
    const pid_t child = fork();
    if (child == 0) {
      const rlimit fewBytes{100, 100};
      setrlimit(RLIMIT_FSIZE, &fewBytes);
      std::signal(SIGXFSZ, SIG_IGN);
      std::signal(SIGINT, SIG_DFL);
      const std::string error = errorOf([&] {
        OutputFile file(path);
        file.stream() << std::string(100000, '1') << std::flush;
        if (isInterrupted) {
          std::raise(SIGINT);
        }
        file.commit();
      });
      _exit(error.find("cannot be written: File too large") == std::string::npos ? 1 : 0);
    }
    int status = 0;
    waitpid(child, &status, 0);
    TEST_ASSERT(isInterrupted ? WIFSIGNALED(status) && WTERMSIG(status) == SIGINT : status == 0);
    TEST_EQUAL(fs::file_size(path), 3);
    TEST_EQUAL(std::distance(fs::directory_iterator(folder), {}), 1);
  }
  fs::remove_all(folder);
}

std::vector<fs::path> filesIn(const std::string& folder) {
  std::vector<fs::path> files(fs::directory_iterator(dataFolder() + "/matrix-market/" + folder),
                              {});
  std::sort(files.begin(), files.end());
  TEUCHOS_ASSERT(!files.empty());
  return files;
}

TEUCHOS_UNIT_TEST(PublicFiles, ValidOnesEqualTheirGeneralTwins) {
  int numTwins = 0;
  for (const auto* folder : {"valid", "lenient"}) {
    for (const fs::path& path : filesIn(folder)) {
      out << path << '\n';
      const auto matrix = readFile(path);
      const std::string name = path.string();
      if (const auto suffix = name.rfind("_general"); suffix != std::string::npos) {
        auto expected = readFile(name.substr(0, suffix) + ".mtx");
        // These repeat their one diagonal entry, and repeated entries add up.
        expected.back().back() *= name.substr(suffix) == "_general_dup.mtx" ? 2 : 1;
        TEST_EQUAL(distance(matrix, expected), 0);
        ++numTwins;
      }
    }
  }
  TEST_THAT(numTwins, >, 0);
}

TEUCHOS_UNIT_TEST(PublicFiles, TypedOnesEqualTheCleanOneOrAreRefused) {
  for (const fs::path& path : filesIn("typed")) {
    if (path.filename() == "refuse-empty-last-row.mtx") {
      // The driver refuses it, since only that knows whether a right-hand side comes with it.
      TEST_EQUAL(distance(readFile(path), {{15, 0, 0}, {0, 0.5, 0}, {0, 0, 0}}), 0);
    } else if (path.filename().string().rfind("refuse-", 0) == 0) {
      TEST_REFUSED(readFile(path), path.filename().string());
    } else {
      TEST_EQUAL(distance(readFile(path), {{15, -1}, {0, 0.5}}), 0);
    }
  }
}

}  // namespace
}  // namespace AsyncHSS::Test
