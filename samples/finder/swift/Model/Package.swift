// swift-tools-version: 6.0
// A package of its own, so that `swift test` here links no native library.
import PackageDescription

let package = Package(
  name: "FinderModel",
  platforms: [.macOS(.v13)],
  products: [.library(name: "FinderModel", targets: ["FinderModel"])],
  dependencies: [.package(path: "../generated"), .package(path: "../generated/Ropeway")],
  targets: [
    .target(
      name: "FinderModel", dependencies: [.product(name: "FinderKitAPI", package: "generated")]),
    .testTarget(
      name: "FinderModelTests",
      dependencies: [
        "FinderModel",
        .product(name: "FinderKitMocks", package: "generated"),
        .product(name: "RopewayTesting", package: "Ropeway"),
      ]),
  ]
)
