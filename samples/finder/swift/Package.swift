// swift-tools-version: 6.0
import PackageDescription

let package = Package(
  name: "FinderApp",
  platforms: [.macOS(.v13)],
  // `ropeway generate swift --mocks` writes the first.
  dependencies: [.package(path: "generated"), .package(path: "Model")],
  targets: [
    .executableTarget(
      name: "FinderApp",
      dependencies: [
        .product(name: "FinderKit", package: "generated"),
        .product(name: "FinderModel", package: "Model"),
      ],
      path: "Sources"),
    .target(
      name: "FinderScreen", dependencies: [.product(name: "FinderKit", package: "generated")],
      path: "Screen"),
    .testTarget(name: "FinderScreenTests", dependencies: ["FinderScreen"], path: "Tests"),
  ]
)
