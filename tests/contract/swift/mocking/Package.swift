// swift-tools-version: 6.0
// Apart from the contract's tests, since it is built and run with no native library.
import PackageDescription

let package = Package(
  name: "Mocking",
  platforms: [.macOS(.v14)],
  dependencies: ["fixture", "fixture/Ropeway", "notes", "prices"].map {
    .package(path: "../generated/\($0)")
  },
  targets: [
    .testTarget(
      name: "MockingTests",
      dependencies: [
        .product(name: "FixtureKitMocks", package: "fixture"),
        .product(name: "NotesKitMocks", package: "notes"),
        .product(name: "PricesKitMocks", package: "prices"),
        .product(name: "RopewayTesting", package: "Ropeway"),
      ])
  ]
)
