// Fetch phase codes, then read an error.
#include <iostream>

#include "CppRestOpenAPIClient/api/NullsteerApi.h"

using namespace org::openapitools::client;

std::shared_ptr<model::WeightsRequest> request(double null_az_deg) {
    auto array = std::make_shared<model::ArraySpec>();
    array->setKind(model::ArraySpec::KindEnum::LINEAR);
    array->setNx(64);
    array->setDx(0.5);
    array->setUnit(model::ArraySpec::UnitEnum::WAVELENGTH);
    auto look = std::make_shared<model::DirectionSpec>();
    look->setAzDeg(10);
    auto null = std::make_shared<model::NullSpec>();
    null->setAzDeg(null_az_deg);
    auto hardware = std::make_shared<model::HardwareSpec>();
    hardware->setPhaseOnly(true);
    hardware->setPhaseBits(6);

    auto body = std::make_shared<model::WeightsRequest>();
    body->setArray(array);
    body->setLook(look);
    body->setNulls({null});
    body->setHardware(hardware);
    return body;
}

int main(int, char** argv) {
    auto configuration = std::make_shared<api::ApiConfiguration>();
    configuration->setBaseUrl(argv[1]);
    api::NullsteerApi service(std::make_shared<api::ApiClient>(configuration));

    auto result = service.weights(request(-35)).get();
    std::cout << "codes";
    for (int code : result->getSettings()->getPhaseCode()) std::cout << ' ' << code;
    std::cout << "\ndepth_db " << result->getNulls()[0]->getDepthDb() << '\n';

    try {
        service.weights(request(10)).get();
    } catch (const api::ApiException& refusal) {
        model::Problem problem;
        problem.fromJson(web::json::value::parse(*refusal.getContent()));
        std::cout << "error " << problem.getCode() << ' ' << problem.getErrors()[0]->getField() << '\n';
    }
}
